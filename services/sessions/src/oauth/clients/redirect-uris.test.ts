import { expect, test } from '@jest/globals';
import { checkRedirectUris } from './redirect-uris.ts';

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
  expect(checkRedirectUris(type, [uri]) === undefined).toBe(allowed);
});
