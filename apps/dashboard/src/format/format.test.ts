import { expect, test } from '@jest/globals';
import { minorUnits, multiplyExact } from './numbers.ts';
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

test.each([
  ['0.25', 3, '0.75'],
  ['0.000001', 1_000_000, '1'],
  ['999999999.999999', 1_000_000, '999999999999999'],
  ['50', 2, '100'],
  ['5', 0, '0'],
])('%s times %d is exactly %s', (amount, factor, product) => expect(multiplyExact(amount, factor)).toBe(product));
