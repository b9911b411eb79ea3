import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MAX_RETRY_AFTER_MS, nextAttemptAt, parseRetryAfter } from './retry-rules.ts';

const DAY = 86_400_000;
const now = Date.parse('2030-01-06T08:00:00Z');

test.each([
  ['120', 120_000],
  [' 1.5 ', 1_500],
  ['Sun, 06 Jan 2030 08:02:00 GMT', 120_000],
  ['Sunday, 06-Jan-30 08:02:00 GMT', 120_000],
  ['Sun Jan  6 08:02:00 2030', 120_000],
  ['9'.repeat(400), MAX_RETRY_AFTER_MS],
  ['Fri, 01 Jan 2100 00:00:00 GMT', MAX_RETRY_AFTER_MS],
  ...['', 'soon', '-5', '1e3', 'in 2031', 'Sun, 99 Foo 2030 08:02:00 GMT', 'Sat, 05 Jan 2030 08:00:00 GMT'].map(
    (text) => [text, 0],
  ),
] as [string, number][])('Retry-After case %#', (header, wait) => {
  expect(parseRetryAfter(header, now)).toBe(wait);
});

test('jitter spreads a wait by a tenth either way', () => {
  const failed = { tries: 0, firstTryAt: 0, now: 0, retryAfter: undefined };
  expect([0, 0.5, 1].map((chance) => nextAttemptAt([60_000], failed, chance))).toEqual([54_000, 60_000, 66_000]);
});

test('with any schedule and any Retry-After, no retry is early and none is past 24 h', () => {
  const header = fc.oneof(fc.constant(undefined), fc.string(), fc.nat(200_000).map(String));
  const step = fc.tuple(fc.integer({ min: 1, max: DAY }), header, fc.double({ min: 0, max: 1, noNaN: true }));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 50 }), (steps) => {
      const schedule = steps.map(([wait]) => wait);
      let time = now;
      for (const [tries, [, retryAfter, chance]] of steps.entries()) {
        const next = nextAttemptAt(schedule, { tries, firstTryAt: now, now: time, retryAfter }, chance);
        if (next === undefined) break;
        expect(next).toBeGreaterThanOrEqual(time + parseRetryAfter(retryAfter, time));
        expect(next).toBeLessThan(now + DAY);
        time = next;
      }
      expect(nextAttemptAt(schedule, { tries: steps.length, firstTryAt: now, now, retryAfter: '1' })).toBeUndefined();
    }),
    { seed: 1 },
  );
});
