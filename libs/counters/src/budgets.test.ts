import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { formatExact, newId, parseExact, toMicros } from '@tollgate/contracts';
import { createLogger } from '@tollgate/telemetry';
import { startRedis, startRedisCluster, startRedisSentinel, until } from '@tollgate/testing';
import {
  createHold,
  CREDIT_BUDGET,
  MemoryCounters,
  RedisCounters,
  settlementOf,
  spendLimitBudget,
  usageField,
  usageOf,
  withMetering,
} from './index.ts';

const NOW = Date.UTC(2030, 0, 20, 12);
const upstream = 'http://127.0.0.1:9';
const pages = { pages: { header: 'X-Pages' } };
const prepaid = { billing: 'credits', currency: 'usd', prices: [{ meter: 'pages', amount: 0.5 }] };
const NO_TOTALS = { spentMinor: 0, roundingMicros: 0, trialCallsUsed: 0, quotaUsed: {}, budgetsUsed: {} };

/** An admission as a gateway builds it. */
function admissionOf({
  accountId = newId('acct'),
  plan: settings = prepaid,
  route: own = { meters: pages },
  ...rest
} = {}) {
  const { funded = 0, totals = {}, key = {}, spendLimit = null, spendLimitTotals = {}, buckets = [], now = NOW } = rest;
  const routes = [
    { path: '/a', upstream, ...own },
    { path: '/pages', upstream, meters: pages },
  ];
  const config = parseConfig({ routes, plans: { free: settings } });
  const [plan, route] = [config.plans.free, config.routes[0]];
  const credential = {
    credentialId: 'key_1',
    lineageId: null,
    environment: 'live',
    maxConcurrent: null,
    spendLimits: [],
    ...key,
  };
  const billing = {
    accountId,
    subscriptionActive: true,
    period: null,
    fundedMinor: funded,
    totals: { ...NO_TOTALS, ...totals },
  };
  const priceMinor = plan.pricePerCall ?? 0;
  const seed = { ...billing.totals, quotaUsed: 0 };
  const charge = {
    priceMinor,
    fundedMinor: funded,
    trialCalls: plan.trialCalls,
    quotaUnits: 0,
    quotaLimit: 0,
    quotaPeriod: 0,
    seed,
  };
  const flat = {
    accountId,
    credentialId: credential.credentialId,
    versions: null,
    buckets,
    charge: plan.billing === 'credits' && credential.environment === 'live' ? charge : null,
    usageField: usageField({ hour: 0, ...credential, outcome: 'served', cost: 1, route: '/a', priceMinor }),
  };
  const account = { spendLimit };
  return withMetering(flat, {
    plan,
    route,
    routeId: route.path,
    credential,
    account,
    billing,
    spendLimitTotals,
    takesSlots: true,
    now,
  });
}

describe.each([
  ['in process', undefined],
  ['Redis', startRedis],
  ['Redis Sentinel', startRedisSentinel],
  ['Redis Cluster', startRedisCluster],
])('holds and budgets: %s', (_name, startStore) => {
  let store, counters, replica;
  let sequence = 0;
  const admit = async (admission, count = 1, hold = undefined, through = counters) =>
    (await through.admit([{ admission, count, hold }], 30_000))[0];
  const deliver = (accountId, deltas, id = ++sequence) =>
    counters.addUsage(accountId, { sender: 'gateway', sequence: id }, deltas);
  const held = async ({ accountId }) => formatExact(await counters.readHeld(accountId, [CREDIT_BUDGET]));
  const take = ({ accountId }) =>
    until(async () => {
      const batches = (await counters.takeUsageBatches(10_000)).filter((one) => one.accountId === accountId);
      return batches.some(({ metered }) => metered) && batches;
    });

  async function open(admission, bound = 0, through = counters) {
    const hold = createHold(admission, { quantities: { pages: bound } });
    const result = await admit(admission, 1, hold, through);
    const call = { hold, onTrial: result.trialCalls > 0 };
    const deltas = (used, model = undefined) =>
      settlementOf(admission, call, { model, quantities: { pages: used } }).deltas;
    return {
      ...result,
      deltas,
      verdict: result.exceeded ?? 'admitted',
      settle: (used, model = undefined) => deliver(admission.accountId, deltas(used, model)),
      cancel: () => deliver(admission.accountId, settlementOf(admission, call).deltas),
      renew: (leaseMs) => counters.renewHolds(admission.accountId, [{ admission, hold: { ...hold, leaseMs } }]),
    };
  }
  const verdict = async (admission, bound) => (await open(admission, bound)).verdict;

  beforeAll(async () => {
    store = await startStore?.();
    const connect = () => RedisCounters.connect(store.url, createLogger('silent'));
    counters = store ? await connect() : new MemoryCounters();
    replica = store ? await connect() : counters;
  });
  afterAll(async () => {
    await Promise.all([counters.close(), replica.close()]);
    await store?.close();
  });

  test('a hold must fit the balance and the other holds, and is replaced by the true cost', async () => {
    const admission = admissionOf({ funded: 10 });
    expect(await open(admission, 21)).toMatchObject({ verdict: 'insufficient_credits', budget: { kind: 'credit' } });
    const first = await open(admission, 15);
    expect([first.verdict, await held(admission)]).toEqual(['admitted', '7.5']);
    expect(await verdict(admission, 6)).toBe('credit_held');
    await first.settle(3);
    expect(await held(admission)).toBe('0');
    expect([await verdict(admission, 18), await verdict(admission, 17)]).toEqual(['insufficient_credits', 'admitted']);
  });

  test('of 60 calls at once through two replicas, just those start that the balance covers', async () => {
    const admission = admissionOf({ funded: 100, totals: { spentMinor: 80, roundingMicros: 500_000 } });
    const calls = await Promise.all(
      Array.from({ length: 60 }, (_, i) => open(admission, 1, i % 2 ? counters : replica)),
    );
    expect(calls.filter(({ admitted }) => admitted)).toHaveLength(41);
    expect(await held(admission)).toBe('20.5');
  });

  test('a cost above its hold is charged in full, and nothing starts below zero', async () => {
    const admission = admissionOf({ funded: 10 });
    await (await open(admission, 1)).settle(100);
    expect(await verdict(admission, 1)).toBe('insufficient_credits');
    const [{ metered }] = await take(admission);
    expect(metered).toMatchObject({
      budgets: new Map([[CREDIT_BUDGET, toMicros(50)]]),
      refusedBy: new Set([CREDIT_BUDGET]),
    });
  });

  test('a hold lapses unless it is renewed, and a settlement after that is charged once, also when resent', async () => {
    const admission = admissionOf({ funded: 10 });
    const [dead, alive] = [await open(admission, 12), await open(admission, 8)];
    await Promise.all([dead.renew(50), alive.renew(50), alive.renew(30_000)]);
    await until(async () => (await held(admission)) === '4');
    expect(await verdict(admission, 12)).toBe('admitted');
    const id = ++sequence;
    for (let sent = 0; sent < 3; sent++) await deliver(admission.accountId, dead.deltas(3, 'small'), id);
    expect(await held(admission)).toBe('10');
    const [{ metered }] = await take(admission);
    expect(metered.budgets.get(CREDIT_BUDGET)).toBe(parseExact('1.5'));
    expect(metered.calls.find(({ model }) => model)).toMatchObject({
      count: 1,
      amount: 1_500_000n,
      meters: { pages: 3 },
    });
  });

  test('a renewal puts back a hold that has lapsed, once', async () => {
    const admission = admissionOf({ funded: 10 });
    const call = await open(admission, 4);
    await call.renew(0);
    expect(await held(admission)).toBe('0');
    await call.renew(30_000);
    await call.renew(30_000);
    expect(await held(admission)).toBe('2');
  });

  test('a flat call leaves holds and unrecorded costs alone, and is not held up by a hold that has lapsed', async () => {
    const settings = { accountId: newId('acct'), plan: { ...prepaid, pricePerCall: 2 }, funded: 20 };
    const [metered, flat] = [admissionOf(settings), admissionOf({ ...settings, route: {} })];
    expect(flat.metering).toBeUndefined();
    await (await open(metered, 1)).settle(5);
    const call = await open(metered, 16);
    expect(await admit(flat, 9)).toMatchObject({ admitted: 2, exceeded: 'credit_held' });
    await call.renew(0);
    expect(await admit(flat, 9)).toMatchObject({ admitted: 4, exceeded: 'insufficient_credits' });
  });

  test.each([
    ['plan', { plan: { billing: 'free', maxConcurrent: 2 }, route: {} }],
    ['route', { plan: { billing: 'free' }, route: { maxConcurrent: 2 } }],
    ['key', { plan: { billing: 'free' }, route: {}, key: { maxConcurrent: 2 } }],
  ])("a %s's slots are freed by a settlement or a lapse, and a refusal uses up nothing", async (_owner, settings) => {
    const admission = admissionOf({ ...settings, buckets: [{ name: 'b', limit: 5, window: 86_400_000 }] });
    const [first, second] = [await open(admission), await open(admission)];
    for (let i = 0; i < 5; i++) expect(await verdict(admission)).toBe('too_many_concurrent');
    await first.cancel();
    await first.cancel();
    expect([await verdict(admission), await verdict(admission)]).toEqual(['admitted', 'too_many_concurrent']);
    await second.renew(0);
    expect(await verdict(admission)).toBe('admitted');
  });

  test("a rotated key shares its slots, and test keys have the plan's apart and pay nothing", async () => {
    const settings = { accountId: newId('acct'), plan: { ...prepaid, maxConcurrent: 2 }, funded: 10 };
    const key = { maxConcurrent: 1 };
    expect(await verdict(admissionOf({ ...settings, key }), 1)).toBe('admitted');
    const rotated = admissionOf({ ...settings, key: { ...key, credentialId: 'key_2', lineageId: 'key_1' } });
    expect(await verdict(rotated, 1)).toBe('too_many_concurrent');
    const sandbox = admissionOf({ ...settings, key: { credentialId: 'key_3', environment: 'test' } });
    await (await open(sandbox, 900)).settle(900);
    expect([await verdict(sandbox, 900), await verdict(sandbox, 900)]).toEqual(['admitted', 'admitted']);
    const [{ metered }] = await take(sandbox);
    expect(metered.budgets.size).toBe(0);
    expect(metered.calls.find(({ environment }) => environment === 'test')).toMatchObject({
      amount: 0n,
      meters: { pages: 900 },
    });
  });

  test('spend limits count flat prices too, start from their seeds, and begin again with the UTC day', async () => {
    const daily = { limitId: 'lim_key', keyId: 'key_1', amountMinor: 10, per: 'day' };
    const spendLimit = { limitId: 'lim_account', keyId: null, amountMinor: 17, per: 'total' };
    const spendLimitTotals = { [spendLimitBudget('lim_key', Date.UTC(2030, 0, 20))]: '3.5' };
    const plan = { billing: 'credits', currency: 'usd', pricePerCall: 3, trialCalls: 1 };
    const settings = {
      accountId: newId('acct'),
      plan,
      route: {},
      funded: 99,
      key: { spendLimits: [daily] },
      spendLimit,
      spendLimitTotals,
    };
    expect(await admit(admissionOf(settings), 9)).toMatchObject({
      admitted: 3,
      trialCalls: 1,
      exceeded: 'spend_limit_reached',
      budget: { limit: toMicros(10), resetsAt: Date.UTC(2030, 0, 21) },
    });
    const tomorrow = admissionOf({ ...settings, now: Date.UTC(2030, 0, 21) });
    expect(await admit(tomorrow, 9, undefined, replica)).toMatchObject({ admitted: 3 });
    await deliver(settings.accountId, usageOf(tomorrow, -2, 0));
    expect(await admit(admissionOf({ ...settings, key: {} }), 9)).toMatchObject({
      admitted: 2,
      budget: { resetsAt: Infinity },
    });
  });

  test('`included` and a quota on a meter refuse past their end, unless the excess is billed', async () => {
    const priced = { currency: 'usd', prices: prepaid.prices, included: 5 };
    const subscription = { ...priced, billing: 'subscription', stripePrices: ['price_1'] };
    const quota = { billing: 'free', quota: { limit: 10, per: 'day', meter: 'pages' } };
    for (const plan of [{ ...priced, billing: 'free' }, subscription, quota]) {
      const admission = admissionOf({ plan });
      const call = await open(admission, 8);
      expect([await verdict(admission, 3), await verdict(admission, 11)]).toEqual(['credit_held', 'quota_exceeded']);
      await call.settle(7);
      expect([await verdict(admission, 4), await verdict(admission, 3)]).toEqual(['quota_exceeded', 'admitted']);
    }
    expect(await verdict(admissionOf({ plan: { ...subscription, stripeMeter: 'excess' } }), 999)).toBe('admitted');
  });

  test('fractions are carried, and a balance of 10^15 is exact to the millionth', async () => {
    const plan = { billing: 'credits', currency: 'usd', pricePerCall: 0.333333 };
    expect(await admit(admissionOf({ plan, route: {}, funded: 100 }), 999)).toMatchObject({ admitted: 300 });
    const tiny = { ...plan, pricePerCall: 0.000001 };
    const admission = admissionOf({
      plan: tiny,
      route: {},
      funded: 1e15,
      totals: { spentMinor: 1e15, roundingMicros: 7 },
    });
    expect(await admit(admission, 9)).toMatchObject({ admitted: 7, exceeded: 'insufficient_credits' });
    const dear = { ...prepaid, prices: [{ meter: 'pages', amount: 999.999999 }] };
    const rich = admissionOf({ plan: dear, funded: 1e12 });
    await open(rich, 1e9 - 1);
    expect(await held(rich)).toBe('999999998000.000001');
    expect([await verdict(rich, 3), await verdict(rich, 2)]).toEqual(['credit_held', 'admitted']);
  });

  test("budgets follow the database's totals after a drain, and posted usage raises them", async () => {
    const spendLimit = { limitId: 'lim_1', keyId: null, amountMinor: 8, per: 'total' };
    const admission = admissionOf({ funded: 10, spendLimit });
    const totals = (spentMinor, roundingMicros, used) => ({
      ...NO_TOTALS,
      spentMinor,
      roundingMicros,
      budgetsUsed: { [spendLimitBudget('lim_1', 0)]: used },
    });
    await (await open(admission, 3)).settle(3);
    const batches = await take(admission);
    await (await open(admission, 1)).settle(1);
    for (let sent = 0; sent < 2; sent++)
      await counters.acknowledgeUsage(batches.map((batch) => ({ batch, totals: totals(2, 500_000, '1.5') })));
    expect([await verdict(admission, 17), await verdict(admission, 16)]).toEqual([
      'insufficient_credits',
      'spend_limit_reached',
    ]);
    await counters.raiseTotals(admission.accountId, totals(2, 0, '7'));
    expect([await verdict(admission, 16), await verdict(admission, 2), await verdict(admission, 1)]).toEqual([
      'insufficient_credits',
      'spend_limit_reached',
      'admitted',
    ]);
  });

  test("any model's name comes back as text, and flat and metered groups share a command", async () => {
    const [metered, flat] = [
      admissionOf({ funded: 9 }),
      admissionOf({ plan: { ...prepaid, pricePerCall: 1 }, route: {}, funded: 2 }),
    ];
    const holds = [20, 18].map((bound) => createHold(metered, { quantities: { pages: bound } }));
    const groups = [
      { admission: flat, count: 3 },
      ...holds.map((hold) => ({ admission: metered, count: 1, hold })),
      { admission: flat, count: 1 },
    ];
    expect((await counters.admit(groups, 30_000)).map(({ admitted }) => admitted)).toEqual([2, 0, 1, 0]);
    const measurement = { model: `a|$|u"é\0\ud800${'x'.repeat(999)}`, quantities: { pages: 1 } };
    await deliver(metered.accountId, settlementOf(metered, { hold: holds[1], onTrial: false }, measurement).deltas);
    const [batch] = await take(metered);
    expect(batch.metered.calls).toMatchObject([
      { model: `a|$|u"é\uFFFD\uFFFD${'x'.repeat(191)}`, count: 1, amount: 500_000n },
    ]);
  });
});
