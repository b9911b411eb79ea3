import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FairSample } from './fair-sample.ts';

const offer = fc.record({ owner: fc.constantFrom('flood', 'flood', 'flood', 'a', 'b', 'c'), priority: fc.boolean() });

test('it keeps priority items first, shares each class evenly, and counts all that it leaves out', () => {
  fc.assert(
    fc.property(fc.nat(30), fc.array(offer, { maxLength: 120, size: 'max' }), (capacity, offers) => {
      const omitted = [];
      const sample = new FairSample(capacity, (owner) => omitted.push(owner));
      for (const item of offers) sample.offer(item.owner, item.priority, () => item);
      const kept = sample.drain();
      const count = (items, priority, owner) =>
        items.filter((item) => item.priority === priority && (!owner || item.owner === owner)).length;

      expect(kept).toHaveLength(Math.min(capacity, offers.length));
      expect(sample.capacity).toBe(capacity - kept.length);
      expect(count(kept, true)).toBe(Math.min(capacity, count(offers, true)));
      expect([...kept.map(({ owner }) => owner), ...omitted].sort()).toEqual(offers.map(({ owner }) => owner).sort());
      const owners = ['flood', 'a', 'b', 'c'];
      for (const priority of [true, false]) {
        const most = Math.max(...owners.map((owner) => count(kept, priority, owner)));
        for (const owner of owners)
          expect(count(kept, priority, owner)).toBeGreaterThanOrEqual(
            Math.min(most - 1, count(offers, priority, owner)),
          );
      }
    }),
    { seed: 17, numRuns: 500 },
  );
});
