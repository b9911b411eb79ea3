import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { BASE62, generateKey, isWellFormedKey, lookupOfKey, newId, quotaPeriod } from './index.ts';

const settings = { seed: 20_261_220, numRuns: 1_000 };
const at = (text) => Date.parse(`${text}T00:00:00Z`);

test('a key carries its lookup id, and any one typo fails its checksum', () => {
  const property = fc.property(fc.nat(), fc.constantFrom(...BASE62), (position, typed) => {
    const { rawKey, lookup } = generateKey('live_sk_');
    const typo = [...rawKey].with(position % rawKey.length, typed).join('');
    return lookupOfKey(rawKey) === lookup && isWellFormedKey(rawKey) && isWellFormedKey(typo) === (typo === rawKey);
  });
  fc.assert(property, settings);
});

test('ids sort by age', () => {
  const ids = Array.from({ length: 5_000 }, () => newId('key'));
  expect(ids.toSorted()).toEqual(ids);
});

test.each([
  ['the calendar month', null, '2027-02-10', '2027-02-01', '2027-03-01'],
  ['the billing period', ['2027-01-15', '2027-02-15'], '2027-02-10', '2027-01-15', '2027-02-15'],
  ['the next period when a renewal is late', ['2026-12-31', '2027-01-31'], '2027-02-01', '2027-01-31', '2027-02-28'],
  ['one month of a yearly period', ['2027-01-15', '2028-01-15'], '2027-03-20', '2027-03-15', '2027-04-15'],
])('a monthly quota follows %s', (_name, billing, now, start, end) => {
  const period = billing && { start: at(billing[0]), end: at(billing[1]) };
  expect(quotaPeriod('month', period, at(now))).toEqual({ start: at(start), end: at(end) });
});
