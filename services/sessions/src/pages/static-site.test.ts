import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { scratchFolder } from '@tollgate/testing';
import { StaticSite } from './static-site.ts';

function built() {
  const folder = scratchFolder('site');
  mkdirSync(join(folder, 'assets'));
  writeFileSync(join(folder, 'console.html'), '<script src="./assets/app-1.js"></script>');
  writeFileSync(join(folder, 'assets/app-1.js'), 'run()');
  writeFileSync(join(folder, 'notes.txt'), 'private');
  return StaticSite.read(folder, 'console.html', '/console');
}

test('a deep link gets the page, with asset links that work from there', () => {
  const page = built()?.find('accounts/acct_1');
  expect(page?.bytes.toString()).toBe('<script src="/console/assets/app-1.js"></script>');
  expect(page?.cacheControl).toBe('no-cache');
});

test('an asset has its type, is compressed, and is cached for good', () => {
  const asset = built()?.find('assets/app-1.js');
  expect(asset?.type).toBe('text/javascript; charset=utf-8');
  expect(gunzipSync(asset?.gzipped ?? '').toString()).toBe('run()');
  expect(asset?.cacheControl).toContain('immutable');
});

test('a missing asset is not answered with the page, and no other file is served', () => {
  const site = built();
  expect(site?.find('assets/app-0.js')).toBeUndefined();
  expect(site?.find('assets/../notes.txt')).toBeUndefined();
  expect(site?.find('notes.txt')).toBe(site?.find(''));
});

test('a site that was not built is absent', () => {
  expect(StaticSite.read(join(scratchFolder('site'), 'missing'), 'index.html', '/dashboard')).toBeUndefined();
});
