import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { rewriteLocation } from './redirects.ts';

const map = {
  upstreamHosts: ['api-1:9000', 'api-2'],
  basePath: '',
  callerOrigin: 'https://shop.example',
  outerPrefix: '',
  strippedPrefix: '',
};
const stripped = { ...map, strippedPrefix: '/shop' };
const based = { ...stripped, basePath: '/v2' };

test.each([
  ['http://api-1:9000/a?b=/c#d', map, 'https://shop.example/a?b=/c#d'],
  ['HTTPS://API-1:9000', map, 'https://shop.example/'],
  ['//api-2:80/a', map, 'https://shop.example/a'],
  ['http://api-1:9001/a', map, 'http://api-1:9001/a'],
  ['http://api-2.evil.example/a', map, 'http://api-2.evil.example/a'],
  ['myapp://api-2/a', map, 'myapp://api-2/a'],
  ['../a', stripped, '../a'],
  ['/a', stripped, '/shop/a'],
  ['/shop/a', stripped, '/shop/a'],
  ['http://api-2/shop/a', stripped, 'https://shop.example/shop/shop/a'],
  ['https://shop.example/a', stripped, 'https://shop.example/a'],
  ['/v2/a', based, '/shop/a'],
  ['/v2?a', based, '/shop?a'],
  ['/v22', based, '/v22'],
  ['http://api-2/login', based, 'https://shop.example/login'],
  ['/v2//evil.example', { ...map, basePath: '/v2' }, 'https://shop.example//evil.example'],
  ['/v2/\t/evil.example', { ...map, basePath: '/v2' }, 'https://shop.example/\t/evil.example'],
])('%s becomes what the caller can follow', (location, addresses, expected) => {
  expect(rewriteLocation(location, addresses)).toBe(expected);
});

test("a location on the upstream always ends up on the caller's origin", () => {
  const path = fc
    .array(fc.constantFrom('/', '\\', 'v2', 'shop', 'evil.example', '@', '?', '#', ':', '\t'))
    .map((parts) => `/${parts.join('')}`);
  fc.assert(
    fc.property(
      fc.constantFrom('', 'http://api-2'),
      path,
      fc.constantFrom(map, stripped, based, { ...map, basePath: '/v2' }),
      (origin, path, addresses) => {
        fc.pre(URL.parse(origin + path, 'http://api-2')?.host === 'api-2');
        return new URL(rewriteLocation(origin + path, addresses), map.callerOrigin).origin === map.callerOrigin;
      },
    ),
    { seed: 14, numRuns: 2_000 },
  );
});
