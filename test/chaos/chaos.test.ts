import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { findViolations } from '../../chaos/checker.ts';
import { runExperiment } from '../../chaos/experiment.ts';
import { FAULTS } from '../../chaos/faults.ts';
import { PRICE_MINOR } from '../../chaos/history.ts';
import { seededRandom } from '../../chaos/seeded-random.ts';
import { startEnvironment } from '../../chaos/environment.ts';

describe('the short form of the chaos run', () => {
  let environment, clean;
  beforeAll(async () => {
    environment = await startEnvironment(false);
  });
  afterAll(() => environment?.close());

  test.each(['kill billing', 'pause redis', 'kill postgres'])('%s breaks no promise', async (name) => {
    clean = await runExperiment(
      environment,
      FAULTS.find((fault) => fault.name === name),
      2_000,
      seededRandom(name),
    );
    expect(clean.revocations.length).toBeGreaterThan(0);
    expect(findViolations(clean)).toEqual([]);
  });

  const call = (key, status, startedAt = 0) => ({
    key,
    status,
    gateway: 0,
    startedAt,
    endedAt: startedAt,
    error: status === 200 ? undefined : 'some_error',
  });
  test.each([
    [
      'P1',
      'a call after a revocation',
      ({ calls, revocations: [one] }) => calls.push(call(one.key, 200, one.acknowledgedAt + 1)),
    ],
    ['P2', 'calls over the limit', ({ calls, limitedKey }) => calls.push(...Array(61).fill(call(limitedKey, 200)))],
    ['P3', 'a call charged twice', ({ balances }) => (balances[0].balanceMinor -= PRICE_MINOR)],
    ['P3', 'a call never charged', ({ balances }) => (balances[0].balanceMinor += PRICE_MINOR)],
    ['P4', 'a lost top-up', ({ balances }) => balances[0].paidInMinor++],
    [
      'P9',
      'a page served and never charged',
      ({ calls, meteredBalances: [{ key }] }) => calls.push({ ...call(key, 200), pages: 1 }),
    ],
    [
      'P9',
      'a page charged and never served',
      ({ calls }) => calls.find(({ status, pages }) => status === 200 && pages > 0).pages--,
    ],
    ['P9', 'a lost fraction', ({ meteredBalances }) => meteredBalances[0].paidInMinor++],
    ['P9', 'a hold that leaked', ({ meteredBalances }) => (meteredBalances[1].heldExact = '3.7')],
    ['P5', 'a false 401', ({ calls, limitedKey }) => calls.push(call(limitedKey, 401))],
  ])('the checker reports %s for %s', (promise, _what, tamper) => {
    const experiment = structuredClone(clean);
    tamper(experiment);
    expect(findViolations(experiment)).toEqual([expect.stringMatching(`^${promise}: `)]);
  });
});
