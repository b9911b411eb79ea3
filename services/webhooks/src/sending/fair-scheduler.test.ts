import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  INITIAL_WINDOW,
  MAX_IN_FLIGHT_PER_OWNER,
  MAX_IN_FLIGHT,
  MAX_SHARED_IN_FLIGHT,
  FairScheduler,
  MAX_WINDOW,
  type EndpointQueue,
} from './fair-scheduler.ts';

const queues = (ownerId: string, count: number): EndpointQueue[] =>
  Array.from({ length: count }, (_, index) => ({ ownerId, endpointId: `${ownerId}-${index}` }));

function start(scheduler: FairScheduler, waiting: EndpointQueue[]): EndpointQueue[] {
  const started = scheduler.allocate(waiting).flatMap(({ count, ...queue }) => Array<EndpointQueue>(count).fill(queue));
  for (const queue of started) scheduler.acquire(queue);
  return started;
}

function warm(scheduler: FairScheduler, all: EndpointQueue[]): void {
  for (let run = 0; run < 100; run++) for (const queue of start(scheduler, all)) scheduler.release(queue, false);
}

test('a window widens while replies come, and narrows when they stop', () => {
  const scheduler = new FairScheduler();
  const one = queues('a', 1);
  expect(scheduler.allocate(one)[0].count).toBe(INITIAL_WINDOW);
  warm(scheduler, one);
  const wide = start(scheduler, one);
  expect(wide).toHaveLength(MAX_WINDOW);
  for (const queue of wide) scheduler.release(queue, true);
  expect(start(scheduler, one)).toHaveLength(1);
});

test('an account gains nothing by having many endpoints', () => {
  const scheduler = new FairScheduler();
  const all = [...queues('many', 20), ...'abcdefghi'.split('').flatMap((owner) => queues(owner, 1))];
  warm(scheduler, all);
  const byOwner = Map.groupBy(start(scheduler, all), ({ ownerId }) => ownerId);
  expect([...byOwner.values()].map(({ length }) => length)).toEqual(Array(10).fill(MAX_SHARED_IN_FLIGHT / 10));
});

test('an account that fills its share still reaches its other endpoints', () => {
  const scheduler = new FairScheduler();
  const [idle, ...hanging] = queues('a', 5);
  warm(scheduler, hanging);
  expect(start(scheduler, hanging)).toHaveLength(MAX_IN_FLIGHT_PER_OWNER);
  expect(start(scheduler, [...hanging, idle])).toEqual([idle]);
});

test('however endpoints hang, the total is bounded, and fewer than 600 keep no other waiting', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 120, size: 'max' }), (sizes) => {
      const scheduler = new FairScheduler();
      const hanging = sizes.map((size, owner) => queues(`o${owner}`, size));
      expect(hanging.flatMap((own) => start(scheduler, own)).length).toBeLessThanOrEqual(MAX_IN_FLIGHT);
      if (hanging.flat().length < 600) expect(scheduler.allocate(queues('healthy', 1))).toHaveLength(1);
    }),
    { seed: 1, numRuns: 50 },
  );
});
