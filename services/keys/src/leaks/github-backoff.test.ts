import { expect, test } from '@jest/globals';
import { backoff, requestedWait } from './github-backoff.ts';

test.each([
  [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '2800' }, 1_800],
  [200, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '2800' }, 1_800],
  [200, { 'x-ratelimit-remaining': '5', 'x-ratelimit-reset': '2800' }, 0],
  [429, { 'retry-after': '120' }, 120],
  [429, { 'retry-after': 'soon' }, 60],
  [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' }, 60],
  [503, { 'retry-after': '1e999' }, 3_660],
  [500, {}, 0],
])('a %d with %j asks for %d s', (status, headers, seconds) => {
  expect(requestedWait({ status, headers: new Headers(headers) }, 1_000_000)).toBe(seconds * 1_000);
});

test('failures back off to five minutes', () => {
  expect([1, 2, 3, 5_000].map(backoff)).toEqual([5_000, 10_000, 20_000, 300_000]);
});
