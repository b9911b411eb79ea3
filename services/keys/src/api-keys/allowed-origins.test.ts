import { expect, test } from '@jest/globals';
import { isOriginAllowed } from '@tollgate/contracts';
import fc from 'fast-check';
import { allowedOrigin } from './allowed-origins.ts';

test.each([
  [' HTTPS://Example.COM/ ', 'https://example.com'],
  ['https://example.com:443', 'https://example.com'],
  ['http://localhost:5173/', 'http://localhost:5173'],
  ['http://[::1]:80', 'http://[::1]'],
  ['https://bücher.example', 'https://xn--bcher-kva.example'],
  ['https://*.Bücher.example:8443', 'https://*.xn--bcher-kva.example:8443'],
  ['https://*.shop.pages.dev', 'https://*.shop.pages.dev'],
])('%s is stored as %s', (written, stored) => {
  expect(allowedOrigin.parse(written)).toBe(stored);
});

test.each([
  ...[
    '*',
    'null',
    'example.com',
    'ftp://example.com',
    'https://example.com/app',
    'https://example.com?a',
    'https://a@example.com',
  ],
  ...['https://*', 'https://*.com', 'https://*.com.', 'https://*.co.uk', 'https://*.github.io', 'https://*.0.0.1'],
  ...[
    'https://*example.com',
    'https://a.*.example.com',
    'https://*.*.example.com',
    'https://%2a.com',
    'https://＊.com',
  ],
])('%s is refused', (written) => {
  expect(allowedOrigin.safeParse(written).success).toBe(false);
});

test('an entry admits the origin that a browser sends for it, and a wildcard only what lies below', () => {
  fc.assert(
    fc.property(fc.domain(), fc.nat(65_535), (domain, port) => {
      const written = `https://own.${domain.toUpperCase()}:${port}/`;
      const { origin } = new URL(written);
      const wildcard = [allowedOrigin.parse(written.replace('//', '//*.'))];
      expect(isOriginAllowed(origin, [allowedOrigin.parse(written)])).toBe(true);
      expect(['//a.', '//', '//a'].map((start) => isOriginAllowed(origin.replace('//', start), wildcard))).toEqual([
        true,
        false,
        false,
      ]);
    }),
    { seed: 7 },
  );
});
