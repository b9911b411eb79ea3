import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';

const rolldown = join(import.meta.dirname, '../../../node_modules/.bin/rolldown');

test('the browser entry, minified and gzipped, is under 3 kB and imports nothing', () => {
  const entry = join(import.meta.dirname, '../dist/browser.js');
  const bundle = execFileSync(rolldown, [entry, '--minify', '--platform', 'browser'], { encoding: 'utf8' });
  expect(bundle).toContain('cf-turnstile-token');
  expect(bundle).not.toMatch(/\bimport\b/);
  expect(gzipSync(bundle).length).toBeLessThan(3_000);
});
