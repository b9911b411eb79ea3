import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { checkOrigin } from './mint-rules.ts';

const ALLOWED = ['https://shop.example.org', 'https://*.example.com'];

test('whatever origin passes is, as a URL parser reads it, one that the list names', () => {
  const pieces = ['example.com', 'shop.example.org', '.example.com', 'a', 'B', ...'..:/\\@#?*, %', ':443', ':8443'];
  const origins = fc
    .tuple(
      fc.constantFrom('https://', 'https://', 'http://', ''),
      fc.array(fc.constantFrom(...pieces), { maxLength: 4 }),
    )
    .map(([scheme, rest]) => scheme + rest.join(''));
  let passed = 0;
  fc.assert(
    fc.property(origins, (origin) => {
      if (checkOrigin(origin, ALLOWED)) return;
      passed++;
      const { protocol, hostname, port, href } = new URL(origin);
      expect([protocol, port, href]).toEqual(['https:', '', `${origin}/`]);
      expect(hostname).toMatch(/^shop\.example\.org$|^[a-z].*\.example\.com$/);
    }),
    { seed: 7, numRuns: 5_000 },
  );
  expect(passed).toBeGreaterThan(10);
});
