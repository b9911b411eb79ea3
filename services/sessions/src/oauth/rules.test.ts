import { expect, test } from '@jest/globals';
import { MANAGEMENT_SCOPES, ROLES, scopesOfRole } from '@tollgate/contracts';
import fc from 'fast-check';
import { nextPath } from '../sign-in/sign-in.schemas.ts';
import { refuseRedirectUris } from './clients/redirect-uris.ts';
import { html } from './consent/html.ts';
import { grantableBy } from './scopes.ts';

const seeded = { seed: 7, numRuns: 500 };

test('a grant never holds more than was asked for, more than the role has, or a scope that makes credentials', () => {
  const wanted = fc.subarray([...Object.keys(MANAGEMENT_SCOPES), 'events.read', 'unknown']);
  fc.assert(
    fc.property(fc.constantFrom(...ROLES), wanted, (role, asked) => {
      const expected = new Set(asked)
        .intersection(new Set(scopesOfRole(role, ['events.read'])))
        .difference(new Set(['keys.write', 'admin.tenant']));
      expect(
        new Set(grantableBy(role, asked, { scopes: { 'events.read': { description: '', publishable: false } } })),
      ).toEqual(expected);
    }),
    seeded,
  );
});

test('any text stays text in a page', () => {
  const text = fc.string({ unit: fc.constantFrom(...'<>&"\'#;3a '.split('')) });
  fc.assert(
    fc.property(text, (name) => {
      const { markup } = html`${[name]}`;
      expect(markup).not.toMatch(/[<>"']/);
      expect(markup.replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)))).toBe(name);
    }),
    seeded,
  );
});

test('no accepted next leads out of the dashboard', () => {
  const piece = fc.constantFrom('/dashboard', '/', '\\', '..', '%2e', '@', 'a', '?', '\t', '\n', ':', '#');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 5 }), (pieces) => {
      const next = `/dashboard${pieces.join('')}`;
      if (!nextPath.safeParse(next).success) return;
      expect(new URL(next, 'https://own.example').href).toMatch(/^https:\/\/own\.example\/dashboard($|[/?])/);
    }),
    seeded,
  );
});

test.each([
  ['confidential', 'https://app.example/cb?tenant=1', true],
  ['confidential', 'http://localhost:3000/cb', true],
  ['public', 'http://[::1]/cb', true],
  ['public', 'com.example.app:/cb', true],
  ['confidential', 'com.example.app:/cb', false],
  ['confidential', 'http://app.example/cb', false],
  ['confidential', 'https://*.example/cb', false],
  ['confidential', 'https://app.example/cb#', false],
  ['confidential', 'https://me@app.example/cb', false],
  ['confidential', '/cb', false],
  ['public', 'javascript:alert(1)', false],
] as const)('a %s client registering %s: %s', (type, uri, allowed) => {
  expect(refuseRedirectUris(type, [uri]) === undefined).toBe(allowed);
});
