import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseDate } from './dates.ts';

test.each([
  ...['2030-01-31', '2030/1/31', '20300131', '31.01.2030', '31/01/2030', '1/31/2030', '31-Jan-30', '31 January 2030'],
  ...['Jan 31st, 2030', 'Thursday, January 31, 2030', '2030年1月31日', '1896048000', '1896048000000'],
  ...['2030-01-31 02:00:00+02', '2030-01-30T18:30:00.000-05:30', '1/31/2030 12:00:00 AM', '2030-01-31 00:00:00 UTC'],
])('%s is the start of 31 January 2030', (text) => {
  expect(parseDate(text)).toEqual(new Date('2030-01-31T00:00:00Z'));
});

test.each([
  ['01/02/2030', 'date order'],
  ['30/01/31', 'date order'],
  ['47514', 'day number'],
  ['2030-02-30', 'not a date'],
  ['2030-01-31 25:00', 'not a date'],
  ['2030-01-31 12:00 EST', 'not a date'],
  ['31 Smarch 2030', 'not a date'],
])('%s is not guessed at', (text, cause) => {
  expect(parseDate(text)).toEqual(expect.stringContaining(cause));
});

test('a time reads back from the ways that programs print it', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1_000_000_000, max: 2_100_000_000 }), (seconds) => {
      const date = new Date(seconds * 1_000);
      const local = (locale: string) => date.toLocaleString(locale, { timeZone: 'UTC' });
      const read = [date.toISOString(), date.toUTCString(), String(seconds), local('de')].map((text) =>
        parseDate(text),
      );
      expect([...read, parseDate(local('en-US'), 'mdy'), parseDate(local('en-GB'), 'dmy')]).toEqual(
        Array(6).fill(date),
      );
    }),
    { seed: 7 },
  );
});

test.each([
  ['253402300799', '9999-12-31T23:59:59.000Z'],
  ['253402300799999', '9999-12-31T23:59:59.999Z'],
  ['9999-12-31T23:59:59-05:00', '9999-12-31T23:59:59.999Z'],
  ['32503680000', '3000-01-01T00:00:00.000Z'],
  ['202001311230', '2020-01-31T12:30:00.000Z'],
  ['20200131123045', '2020-01-31T12:30:45.000Z'],
])('%s is %s', (text, time) => {
  expect(parseDate(text)).toEqual(new Date(time));
});

test('Unix time reads the same in every unit, and a number between two units is refused', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1_000_000_000, max: 4_000_000_000 }), (seconds) => {
      const dates = ['', '000', '000000', '000000000'].map((zeros) => parseDate(`${seconds}${zeros}`));
      expect(dates).toEqual(Array(4).fill(new Date(seconds * 1_000)));
    }),
    { seed: 7 },
  );
  for (const text of ['999999999999', '638000000000000000']) expect(parseDate(text)).toContain('unit');
});
