import { expect, test } from '@jest/globals';
import { minorUnits } from './numbers.ts';
import { countdown } from './times.ts';

test.each([
  [-5_000, '0:00'],
  [299_001, '5:00'],
  [754_000, '12:34'],
  [3_600_000, '1:00:00'],
  [86_399_000, '23:59:59'],
  [90_000_000, '1d 01:00:00'],
])('%i ms count down as %s', (ms, text) => {
  expect(countdown(ms)).toBe(text);
});

test.each([
  ['19.99', 'usd', 1_999],
  ['-0.07', 'usd', -7],
  ['500', 'jpy', 500],
  ['1.005', 'kwd', 1_005],
])('%s %s is exact in minor units', (amount, currency, minor) => {
  expect(minorUnits(amount, currency)).toBe(minor);
});
