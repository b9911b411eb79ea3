import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { brokenPromises } from '../../chaos/checker.ts';
import { runEpisode } from '../../chaos/episode.ts';
import { FAULTS } from '../../chaos/faults.ts';
import { PRICE_MINOR } from '../../chaos/history.ts';
import { seeded } from '../../chaos/seeded.ts';
import { startWorld } from '../../chaos/world.ts';

describe('the short form of the chaos run', () => {
  let world, clean;
  beforeAll(async () => {
    world = await startWorld(false);
  });
  afterAll(() => world?.close());

  test.each(['kill billing', 'pause redis', 'kill postgres'])('%s breaks no promise', async (name) => {
    clean = await runEpisode(
      world,
      FAULTS.find((fault) => fault.name === name),
      2_000,
      seeded(name),
    );
    expect(clean.revocations.length).toBeGreaterThan(0);
    expect(brokenPromises(clean)).toEqual([]);
  });

  const call = (key, status, began = 0) => ({
    key,
    status,
    gateway: 0,
    began,
    ended: began,
    error: status === 200 ? undefined : 'some_error',
  });
  test.each([
    [
      'P1',
      'a call after a revocation',
      ({ calls, revocations: [one] }) => calls.push(call(one.key, 200, one.acknowledged + 1)),
    ],
    ['P2', 'calls over the limit', ({ calls, limitedKey }) => calls.push(...Array(61).fill(call(limitedKey, 200)))],
    ['P3', 'a call charged twice', ({ purses }) => (purses[0].balanceMinor -= PRICE_MINOR)],
    ['P3', 'a call never charged', ({ purses }) => (purses[0].balanceMinor += PRICE_MINOR)],
    ['P4', 'a lost top-up', ({ purses }) => purses[0].paidInMinor++],
    ['P5', 'a false 401', ({ calls, limitedKey }) => calls.push(call(limitedKey, 401))],
  ])('the checker reports %s for %s', (promise, _what, tamper) => {
    const episode = structuredClone(clean);
    tamper(episode);
    expect(brokenPromises(episode)).toEqual([expect.stringMatching(`^${promise}: `)]);
  });
});
