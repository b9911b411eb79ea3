import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FIRST_WINDOW, MAX_FOR_OWNER, MAX_IN_ALL, MAX_SHARED, Slots, WIDEST_WINDOW, type Line } from './slots.ts';

const lines = (ownerId: string, count: number): Line[] =>
  Array.from({ length: count }, (_, index) => ({ ownerId, endpointId: `${ownerId}-${index}` }));

function start(slots: Slots, waiting: Line[]): Line[] {
  const started = slots.share(waiting).flatMap(({ count, ...line }) => Array<Line>(count).fill(line));
  for (const line of started) slots.take(line);
  return started;
}

function warm(slots: Slots, all: Line[]): void {
  for (let round = 0; round < 100; round++) for (const line of start(slots, all)) slots.release(line, false);
}

test('a window widens while replies come, and narrows when they stop', () => {
  const slots = new Slots();
  const one = lines('a', 1);
  expect(slots.share(one)[0].count).toBe(FIRST_WINDOW);
  warm(slots, one);
  const wide = start(slots, one);
  expect(wide).toHaveLength(WIDEST_WINDOW);
  for (const line of wide) slots.release(line, true);
  expect(start(slots, one)).toHaveLength(1);
});

test('an account gains nothing by having many endpoints', () => {
  const slots = new Slots();
  const all = [...lines('many', 20), ...'abcdefghi'.split('').flatMap((owner) => lines(owner, 1))];
  warm(slots, all);
  const byOwner = Map.groupBy(start(slots, all), ({ ownerId }) => ownerId);
  expect([...byOwner.values()].map(({ length }) => length)).toEqual(Array(10).fill(MAX_SHARED / 10));
});

test('an account that fills its share still reaches its other endpoints', () => {
  const slots = new Slots();
  const [idle, ...hanging] = lines('a', 5);
  warm(slots, hanging);
  expect(start(slots, hanging)).toHaveLength(MAX_FOR_OWNER);
  expect(start(slots, [...hanging, idle])).toEqual([idle]);
});

test('however endpoints hang, the total is bounded, and fewer than 600 keep no other waiting', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 120, size: 'max' }), (sizes) => {
      const slots = new Slots();
      const hanging = sizes.map((size, owner) => lines(`o${owner}`, size));
      expect(hanging.flatMap((own) => start(slots, own)).length).toBeLessThanOrEqual(MAX_IN_ALL);
      if (hanging.flat().length < 600) expect(slots.share(lines('healthy', 1))).toHaveLength(1);
    }),
    { seed: 1, numRuns: 50 },
  );
});
