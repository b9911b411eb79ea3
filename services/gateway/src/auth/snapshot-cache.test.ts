import { expect, test } from '@jest/globals';
import { SnapshotCache } from './snapshot-cache.ts';

test('a refresh keeps the entry unless the versioned part, the cache version or the generation differ', async () => {
  let stored = { scopes: ['read'], used: 1 };
  const fetch = async () => new Map([['key', { ...stored }]]);
  const cache = new SnapshotCache(
    10,
    () => 0,
    fetch,
    ({ scopes }) => scopes.join(),
  );
  const isKept = async (check) => {
    const before = cache.get('key');
    before.refreshAt = 0;
    await cache.load('key', check);
    expect(cache.get('key').refreshAt).toBeGreaterThan(performance.now());
    return cache.get('key') === before;
  };
  await cache.load('key', { version: 'a', generation: 1 });

  stored = { scopes: ['read'], used: 2 };
  expect(await isKept({ version: 'a', generation: 1 })).toBe(true);
  stored = { scopes: [], used: 2 };
  expect(await isKept({ version: 'a', generation: 1 })).toBe(false);
  expect(cache.get('key').value.scopes).toEqual([]);
  expect(await isKept({ version: 'b', generation: 1 })).toBe(false);
  expect(await isKept({ version: 'b', generation: 2 })).toBe(false);
  expect([await isKept(undefined), await isKept(undefined)]).toEqual([false, false]);
});
