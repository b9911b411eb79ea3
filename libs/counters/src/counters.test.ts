import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { newId } from '@tollgate/contracts';
import { createLogger } from '@tollgate/telemetry';
import { startRedis, startRedisCluster, until } from '@tollgate/testing';
import fc from 'fast-check';
import { usageField, MemoryCounters, RedisCounters, UNKNOWN_VERSION, usageOf } from './index.ts';

const DAY = 86_400_000;
const field = usageField({
  hour: 0,
  credentialId: 'key_1',
  environment: 'live',
  outcome: 'served',
  cost: 1,
  route: '/a',
});
const seed = { spentMinor: 0, trialCallsUsed: 0, quotaUsed: 0 };
const free = { priceMinor: 0, fundedMinor: 0, trialCalls: 0, quotaUnits: 0, quotaLimit: 0, quotaPeriod: 7, seed };
const admissionOf = (fields = {}) => ({
  accountId: newId('acct'),
  credentialId: 'key_1',
  versions: null,
  buckets: [],
  charge: null,
  usageField: field,
  ...fields,
});
const totals = (spentMinor) => ({ spentMinor, roundingMicros: 0, trialCallsUsed: 0, quotaUsed: {}, budgetsUsed: {} });

describe.each([
  ['in process', undefined],
  ['Redis', startRedis],
  ['Redis Cluster', startRedisCluster],
])('counters: %s', (_name, startStore) => {
  let store, counters;
  const admit = async (admission, count = 1) => (await counters.admit([{ admission, count }], 30_000))[0];
  const seal = ({ accountId }) =>
    until(async () => (await counters.takeUsageBatches(10_000)).find((one) => one.accountId === accountId));

  beforeAll(async () => {
    store = await startStore?.();
    counters = store ? await RedisCounters.connect(store.url, createLogger('silent')) : new MemoryCounters();
  });
  afterAll(async () => {
    await counters.close();
    await store?.close();
  });

  test.each(['key_1', 'account', 'billing'])(
    'invalidating %s makes an admission stale, and it spends nothing',
    async (subject) => {
      const base = admissionOf({ buckets: [{ name: 'b', limit: 2, window: DAY }] });
      const { versions } = await admit({
        ...base,
        versions: { credential: UNKNOWN_VERSION, account: UNKNOWN_VERSION, billing: UNKNOWN_VERSION },
      });
      await counters.invalidate(base.accountId, ['key_other']);
      expect(await admit({ ...base, versions })).toMatchObject({ admitted: 1 });
      await counters.invalidate(base.accountId, [subject]);
      const stale = await admit({ ...base, versions });
      expect(stale.kind).toBe('stale');
      expect(await admit({ ...base, versions: stale.versions }, 5)).toMatchObject({
        admitted: 1,
        exceeded: 'rate_limited',
      });
    },
  );

  test('admissions of every shape that are sent together each get their own outcome', async () => {
    const bucket = (name, limit, persistent) => ({ name, limit, window: DAY, persistent });
    const versions = { credential: UNKNOWN_VERSION, account: UNKNOWN_VERSION, billing: UNKNOWN_VERSION };
    const [one, other] = [newId('acct'), newId('acct')];
    const together = [
      { accountId: one, buckets: [bucket('plan', 9, true), bucket('own', 3, false), bucket('day', 99, true)] },
      { accountId: other, versions, buckets: [bucket('plan', 9, true), bucket('own', 3, false)] },
      { accountId: one, buckets: [bucket('plan', 9, true)], usageField: `${field}é"\\` },
      { accountId: other, charge: { ...free, priceMinor: 2, fundedMinor: 5, trialCalls: 2 } },
      { accountId: one, versions },
      { accountId: one, buckets: [bucket('plan', 9, true)], charge: { ...free, quotaUnits: 1, quotaLimit: 9 } },
    ].map((fields) => ({ admission: admissionOf(fields), count: 5 }));
    const results = await counters.admit(together, 30_000);
    expect(results).toMatchObject([
      { admitted: 3, exceeded: 'rate_limited', levels: [0, 0, 0] },
      { kind: 'stale' },
      { admitted: 5, exceeded: null, levels: [expect.closeTo(3)] },
      { admitted: 4, trialCalls: 2, exceeded: 'insufficient_credits', levels: [] },
      { kind: 'stale' },
      { admitted: 1, exceeded: 'rate_limited', levels: [expect.closeTo(8)] },
    ]);
    for (const at of [1, 4]) {
      const admission = { ...together[at].admission, versions: results[at].versions, usageField: null };
      expect(await admit(admission)).toMatchObject({ admitted: 1 });
    }
    const { calls, quota } = await seal({ accountId: one });
    expect(Object.fromEntries(calls.map(({ route, count }) => [route, count]))).toEqual({ '/a': 4, '/aé"\\': 5 });
    expect(quota).toEqual({ 7: 1 });
  });

  test.each([true, false])('a bucket refills (persistent: %s)', async (persistent) => {
    const admission = admissionOf({ buckets: [{ name: 'b', limit: 20, window: 1_000, persistent }] });
    expect(await admit(admission, 50)).toMatchObject({ admitted: 20 });
    await until(async () => (await admit(admission)).admitted === 1);
  });

  test('any run of calls, refunds and drains agrees with a ledger kept one call at a time', async () => {
    const small = (max) => fc.integer({ min: 0, max });
    const plan = fc.record({
      priceMinor: small(5),
      fundedMinor: small(60),
      trialCalls: small(5),
      quotaUnits: small(3),
      quotaLimit: small(60),
    });
    const step = fc.oneof(fc.integer({ min: 1, max: 8 }), fc.constantFrom('refund', 'seal', 'acknowledge'));
    const property = fc.asyncProperty(
      plan,
      fc.integer({ min: 1, max: 40 }),
      fc.array(step, { maxLength: 20 }),
      fc.boolean(),
      async (charge, limit, steps, persistent) => {
        const admission = admissionOf({
          charge: { ...free, ...charge },
          buckets: [{ name: 'b', limit, window: 31 * DAY, persistent }],
        });
        const model = { tokens: limit, spent: 0, trial: 0, quota: 0, served: [] };
        const database = { ...totals(0), quotaUsed: { 7: 0 }, calls: 0, batches: new Set() };
        let sealed,
          sequence = 0;
        const commit = async () => {
          sealed = (await counters.takeUsageBatches(10_000)).find((one) => one.accountId === admission.accountId);
          if (!sealed || database.batches.has(sealed.id)) return;
          database.batches.add(sealed.id);
          database.spentMinor += sealed.spentMinor;
          database.trialCallsUsed += sealed.trialCalls;
          database.quotaUsed[7] += sealed.quota[7] ?? 0;
          database.calls += sealed.calls[0]?.count ?? 0;
        };
        const account = (sign, onTrial) => {
          model.trial += sign * onTrial;
          model.spent += onTrial ? 0 : sign * charge.priceMinor;
          model.quota += sign * charge.quotaUnits;
        };

        for (const next of [...steps, 'seal', 'acknowledge', 'seal', 'acknowledge']) {
          if (next === 'seal') await commit();
          else if (next === 'acknowledge')
            await (sealed && counters.acknowledgeUsage([{ batch: sealed, totals: database }]));
          else if (next === 'refund') {
            const onTrial = model.served.pop();
            if (onTrial === undefined) continue;
            account(-1, onTrial);
            const delivery = { sender: 'gateway', sequence: ++sequence };
            for (let sent = 0; sent < 2; sent++)
              await counters.addUsage(admission.accountId, delivery, usageOf(admission, -1, -onTrial));
          } else {
            const before = model.served.length;
            for (let call = 0; call < next; call++) {
              const onTrial = charge.priceMinor > 0 && model.trial < charge.trialCalls ? 1 : 0;
              const overQuota = charge.quotaUnits > 0 && model.quota + charge.quotaUnits > charge.quotaLimit;
              if (model.tokens === 0 || overQuota || (!onTrial && model.spent + charge.priceMinor > charge.fundedMinor))
                break;
              model.tokens--;
              model.served.push(onTrial);
              account(1, onTrial);
            }
            expect((await admit(admission, next)).admitted).toBe(model.served.length - before);
          }
        }
        expect(database).toMatchObject({
          spentMinor: model.spent,
          trialCallsUsed: model.trial,
          quotaUsed: { 7: model.quota },
          calls: model.served.length,
        });
      },
    );
    await fc.assert(property, { seed: 20_261_220, numRuns: 60 });
  });

  test('totals start from the seed, and follow the database after a drain', async () => {
    const admission = admissionOf({
      charge: { ...free, priceMinor: 10, fundedMinor: 100, seed: { ...seed, spentMinor: 50 } },
    });
    expect(await admit(admission, 2)).toMatchObject({ admitted: 2 });
    await counters.acknowledgeUsage([{ batch: await seal(admission), totals: totals(90) }]);
    expect(await admit(admission, 5)).toMatchObject({ admitted: 1, exceeded: 'insufficient_credits' });
  });

  test('the usage of 250 accounts is sealed and acknowledged together, each to its own', async () => {
    const admissions = Array.from({ length: 250 }, () =>
      admissionOf({ charge: { ...free, priceMinor: 1, fundedMinor: 999 } }),
    );
    await Promise.all(admissions.map((admission, index) => admit(admission, index + 1)));
    const ours = async () => {
      const sealed = new Map((await counters.takeUsageBatches(10_000)).map((batch) => [batch.accountId, batch]));
      return admissions.flatMap(({ accountId }) => sealed.get(accountId) ?? []);
    };
    const batches = await until(async () => ((await ours()).length === 250 ? ours() : undefined));
    expect(batches.map(({ spentMinor }) => spentMinor)).toEqual(admissions.map((_, index) => index + 1));
    await counters.acknowledgeUsage(batches.map((batch) => ({ batch, totals: totals(batch.spentMinor) })));
    expect(await ours()).toEqual([]);
    expect(await admit(admissions[249], 999)).toMatchObject({ admitted: 749 });
  });

  test('amounts near 2^53 stay exact', async () => {
    const priceMinor = 999_999_999_999_999;
    const admission = admissionOf({ charge: { ...free, priceMinor, fundedMinor: priceMinor * 9 - 1 } });
    expect(await admit(admission, 20)).toMatchObject({ admitted: 8 });
    expect((await seal(admission)).spentMinor).toBe(priceMinor * 8);
  });
});
