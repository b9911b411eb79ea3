import { afterEach, expect, jest, test } from '@jest/globals';
import { BulkPacer } from './bulk-pacer.ts';

afterEach(() => void jest.useRealTimers());

test('bulk events wait for the slowest consumer, and still trickle while it is stopped', async () => {
  jest.useFakeTimers();
  const pending = { keys: 0, billing: 99, webhooks: 0 };
  const pacer = new BulkPacer({ pending: async (name) => pending[name] ?? Promise.reject(new Error('No consumer')) });
  expect(await pacer.mayPublish()).toBe(true);
  pending.billing = 100;
  const answers = [];
  for (let second = 0; second < 22; second++, jest.advanceTimersByTime(1_000)) answers.push(await pacer.mayPublish());
  expect(answers.flatMap((allowed, second) => (allowed ? second : []))).toEqual([10, 21]);
});
