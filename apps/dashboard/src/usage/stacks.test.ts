import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { fewLayers, MAX_LAYERS, stacksOf, sum, ticksUpTo } from './stacks.ts';

const HOUR = 3_600_000;
const iso = (time: number) => new Date(time).toISOString();

test('every bar is as high as the calls of its hour, however many groups there are', () => {
  const point = fc.record({ hour: fc.nat(23), key: fc.nat(12), calls: fc.integer({ min: 1, max: 1e9 }) });
  const property = fc.property(fc.array(point, { maxLength: 60 }), (given) => {
    const points = given.map(({ hour, key, calls }) => ({
      time: iso(hour * HOUR),
      keyId: `key_${key}`,
      route: null,
      outcome: null,
      calls,
    }));
    const stacks = stacksOf({ from: iso(0), to: iso(23 * HOUR + 1), points }, HOUR, 'keyId');
    const layers = fewLayers(stacks);
    expect(stacks.times).toHaveLength(24);
    expect(layers.length).toBeLessThanOrEqual(MAX_LAYERS);
    for (const bar of stacks.times.keys()) {
      expect(sum(layers.map(({ values }) => values[bar]!))).toBe(
        sum(given.filter(({ hour }) => hour === bar).map(({ calls }) => calls)),
      );
    }
  });
  fc.assert(property, { seed: 7 });
});

test('an axis has a few whole ticks, and reaches the highest bar', () => {
  const property = fc.property(fc.oneof(fc.nat(30), fc.nat(2e9)), (highest) => {
    const ticks = ticksUpTo(highest);
    expect(ticks.at(-1)).toBeGreaterThanOrEqual(Math.max(highest, 1));
    expect(ticks.length).toBeLessThanOrEqual(5);
    expect(ticks.every(Number.isInteger)).toBe(true);
  });
  fc.assert(property, { seed: 7 });
});
