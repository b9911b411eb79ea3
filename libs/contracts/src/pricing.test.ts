import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { ceilToMinor, floorToMinor, formatExact, parseExact, toMicros } from './exact-money.ts';
import { costOf, findPrice, greatestCostOf, isModelPriced } from './pricing.ts';

const SEEDED = { seed: 15 };
const line = (meter: string, amount: number, model?: string, per = 1) => ({ meter, amount, model, per });

test('an exact amount survives its text, and lies between its two roundings', () => {
  const property = fc.property(fc.bigInt({ min: -(10n ** 21n), max: 10n ** 21n }), (amount) => {
    expect(parseExact(formatExact(amount))).toBe(amount);
    expect(formatExact(amount)).toMatch(/^-?(0|[1-9]\d*)(\.\d{0,5}[1-9])?$/);
    const [below, above] = [toMicros(floorToMinor(amount)), toMicros(ceilToMinor(amount))];
    expect(below <= amount && amount <= above && above - below === (amount % 1_000_000n ? 1_000_000n : 0n)).toBe(true);
  });
  fc.assert(property, SEEDED);
  expect([-1n, 0n, 1_500_000n].map(formatExact)).toEqual(['-0.000001', '0', '1.5']);
});

test('every amount that a configuration may have is read exactly', () => {
  const property = fc.property(fc.bigInt({ min: 0n, max: 10n ** 15n }), (amount) => {
    expect(toMicros(Number(formatExact(amount)))).toBe(amount);
  });
  fc.assert(property, { ...SEEDED, numRuns: 2_000 });
});

test("a call's cost is rounded once, half up", () => {
  const thirds = ['a', 'b', 'c'].map((meter) => line(meter, 0.000001, undefined, 3));
  expect(
    [{ a: 1 }, { a: 1, b: 1 }, { a: 1, b: 1, c: 1 }, { a: 4, other: 9 }].map((used) => costOf(thirds, undefined, used)),
  ).toEqual([0n, 1n, 1n, 1n]);
  expect([4, 5, 15].map((a) => costOf([line('a', 0.000001, undefined, 10)], undefined, { a }))).toEqual([0n, 1n, 2n]);
  expect(costOf([line('a', 1e9)], undefined, { a: 1e12 })).toBe(toMicros(1e12));
});

test('a pattern matches as its regular expression would', () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const property = fc.property(text('ab*'), text('ab'), (pattern, model) => {
    const expected = new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(model);
    expect(findPrice([line('a', 1, pattern)], 'a', model) !== undefined).toBe(expected);
  });
  fc.assert(property, { ...SEEDED, numRuns: 2_000 });
});

test('the first line counts, cached tokens cost what input does unless priced, and a hold allows for the dearest', () => {
  const prices = [
    line('input_tokens', 2, 'small-*'),
    line('input_tokens', 9),
    line('cache_write_tokens', 3, 'small-*'),
  ];
  expect(costOf(prices, 'small-1', { input_tokens: 1, cached_input_tokens: 10, cache_write_tokens: 100 })).toBe(
    toMicros(322),
  );
  expect(['small-1', 'large'].map((model) => greatestCostOf(prices, model, { input_tokens: 10 }))).toEqual(
    [30, 90].map(toMicros),
  );
});

test('a model needs an input and an output price, if the plan prices tokens at all', () => {
  const prices = [
    line('input_tokens', 1, 'chat'),
    line('output_tokens', 1, 'chat'),
    line('input_tokens', 1, 'embed'),
    line('tokens', 1, 'sum'),
  ];
  const priced = (hasOutput: boolean) =>
    ['chat', 'embed', 'sum', 'other', undefined].filter((model) => isModelPriced(prices, model, hasOutput));
  expect([priced(true), priced(false)]).toEqual([
    ['chat', 'sum'],
    ['chat', 'embed', 'sum'],
  ]);
  expect(isModelPriced([line('pages', 1)], 'other', true)).toBe(true);
});
