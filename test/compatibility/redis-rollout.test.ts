// The scripts of 8b205e1 run beside today's on one Redis, as its gateways and billing service do during a rollout.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { ceilToMinor, toMicros } from '@tollgate/contracts';
import { createHold, CREDIT_BUDGET, RedisCounters, settlementOf, usageField, withMetering } from '@tollgate/counters';
import { createLogger } from '@tollgate/telemetry';
import { startRedis } from '@tollgate/testing';
import fc from 'fast-check';
import { Redis } from 'ioredis';

const accountId = 'acct_1';
const PRICE = 3;
const { plans, routes } = parseConfig({
  plans: {
    free: { billing: 'credits', currency: 'usd', pricePerCall: PRICE, prices: [{ meter: 'pages', amount: 0.25 }] },
  },
  routes: [{ path: '/a', upstream: 'http://127.0.0.1:9', meters: { pages: { header: 'X-Pages' } } }],
});

let store, redis, counters, database;
let nonces = 0;

beforeAll(async () => {
  store = await startRedis();
  redis = new Redis(store.url);
  counters = await RedisCounters.connect(store.url, createLogger('silent'));
});
afterAll(async () => {
  redis.disconnect();
  await counters.close();
  await store.close();
});

async function reset(fundedMinor = 100, spentMinor = 0) {
  await redis.flushall();
  database = { fundedMinor, spent: toMicros(spentMinor), calls: 0, batches: new Set(), seed: spentMinor };
}
beforeEach(() => reset());

function totals() {
  const spentMinor = ceilToMinor(database.spent);
  return {
    spentMinor,
    roundingMicros: Number(toMicros(spentMinor) - database.spent),
    trialCallsUsed: 0,
    quotaUsed: {},
    budgetsUsed: {},
  };
}

function commit(id, spent, calls) {
  if (database.batches.has(id)) return;
  database.batches.add(id);
  database.spent += spent;
  database.calls += calls;
}

function runReleased(script, ...args) {
  const source = readFileSync(join(import.meta.dirname, 'releases/8b205e1/redis', `${script}.lua`), 'utf8');
  return redis.callBuffer('EVAL', source, 1, `tg:{${accountId}}:`, `old${++nonces}`, '0', ...args);
}

const released = {
  field: 'c|0|key_old|live|served|1|/a',
  async admit(count) {
    const strings = JSON.stringify([accountId, 'key_old', false, false, false, released.field, 'q|0']);
    const numbers = Float64Array.of(count, 0, PRICE, database.fundedMinor, 0, 0, 0, database.seed, 0, 0);
    const [, results] = await runReleased('admit', 0, strings, Buffer.from(numbers.buffer));
    return results.readDoubleLE(8);
  },
  refund: () =>
    runReleased(
      'add-usage',
      accountId,
      'old',
      ++nonces,
      JSON.stringify([
        ['spent', -PRICE, true],
        [released.field, -1, false],
      ]),
    ),
  /** Resolves to the step that acknowledges. */
  async commit() {
    if (!(await redis.sismember('tg:pending', accountId))) return undefined;
    const [list] = JSON.parse(await runReleased('seal-usage', accountId));
    if (!list) return undefined;
    const batch = Object.fromEntries(list.flatMap((field, i) => (i % 2 ? [] : [[field, list[i + 1]]])));
    const calls = Object.keys(batch).filter((field) => /^c\|0\|\w+\|live\|served\|1\|\/a(\||$)/.test(field));
    commit(
      batch.id,
      toMicros(Number(batch.spent ?? 0)),
      calls.reduce((sum, field) => sum + Number(batch[field]), 0),
    );
    const acknowledgement = JSON.stringify([[accountId, batch.id, ['spent', 'trial'], [totals().spentMinor, 0]]]);
    return () => runReleased('acknowledge-usage', acknowledgement);
  },
};

const credential = {
  credentialId: 'key_new',
  lineageId: null,
  environment: 'live',
  maxConcurrent: null,
  spendLimits: [],
};
const current = {
  flat() {
    const seed = { spentMinor: database.seed, trialCallsUsed: 0, quotaUsed: 0 };
    const charge = {
      priceMinor: PRICE,
      fundedMinor: database.fundedMinor,
      trialCalls: 0,
      quotaUnits: 0,
      quotaLimit: 0,
      quotaPeriod: 0,
      seed,
    };
    const field = usageField({ hour: 0, ...credential, outcome: 'served', cost: 1, route: '/a', priceMinor: PRICE });
    return { accountId, credentialId: 'key_new', versions: null, buckets: [], charge, usageField: field };
  },
  admit: async (count) => (await counters.admit([{ admission: current.flat(), count }], 30_000))[0].admitted,
  async callMetered(pages) {
    const billing = {
      fundedMinor: database.fundedMinor,
      totals: { ...totals(), spentMinor: database.seed, roundingMicros: 0 },
    };
    const caller = { credential, account: { spendLimit: null }, billing, spendLimitTotals: {} };
    const admission = withMetering(current.flat(), { plan: plans.free, route: routes[0], ...caller, now: 0 });
    const hold = createHold(admission, { quantities: { pages } });
    const [{ admitted }] = await counters.admit([{ admission, count: 1, hold }], 30_000);
    const { deltas } = settlementOf(admission, { hold, onTrial: false }, { quantities: { pages } });
    if (admitted) await counters.addUsage(accountId, { sender: 'new', sequence: ++nonces }, deltas);
    return admitted;
  },
  async commit() {
    const batches = await counters.takeUsageBatches(10);
    for (const { id, spentMinor, calls, metered } of batches) {
      const count = (metered?.calls ?? calls).reduce((sum, one) => sum + one.count, 0);
      commit(id, metered?.budgets.get(CREDIT_BUDGET) ?? toMicros(spentMinor), count);
    }
    const committed = batches.map((batch) => ({ batch, totals: totals() }));
    return () => counters.acknowledgeUsage(committed);
  },
};

async function drain(billing) {
  for (let run = 0; run < 3; run++) await (await billing.commit())?.();
}

test('a stored balance is spent to the unit, through any order of old and new gateways and billing services', async () => {
  const step = fc.tuple(
    fc.constantFrom('admit', 'admit', 'refund', 'commit', 'acknowledge'),
    fc.boolean(),
    fc.integer({ min: 1, max: 5 }),
  );
  const property = fc.asyncProperty(
    fc.nat(70),
    fc.constantFrom(0, 999_999_999_999),
    fc.array(step, { maxLength: 30, size: 'max' }),
    fc.boolean(),
    async (balance, spentBefore, steps, endsOld) => {
      await reset(spentBefore + balance, spentBefore);
      const unacknowledged = [];
      let served = 0;
      for (const [name, isOld, count] of steps) {
        const version = isOld ? released : current;
        if (name === 'commit') unacknowledged.push(await version.commit());
        // Only the latest: totals that arrive late may overstate what is spent until the next batch, as released.
        if (name === 'acknowledge') await unacknowledged.splice(0).at(-1)?.();
        if (name === 'refund' && served > 0) await released.refund().then(() => served--);
        if (name !== 'admit') continue;
        const expected = Math.min(count, Math.floor(balance / PRICE) - served);
        expect(await version.admit(count)).toBe(expected);
        served += expected;
      }
      await drain(endsOld ? released : current);
      expect(database).toMatchObject({ spent: toMicros(spentBefore + served * PRICE), calls: served });
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 60 });
});

test('the old billing service cannot drop metered usage, and it keeps counting against the balance', async () => {
  expect([await current.callMetered(301), await released.admit(2)]).toEqual([1, 2]);
  await drain(released);
  expect(database).toMatchObject({ spent: toMicros(6), calls: 2 });
  expect([await current.callMetered(52), await current.admit(9)]).toEqual([0, 5]);
  await drain(released);
  await drain(current);
  expect(database).toMatchObject({ spent: toMicros(99.25), calls: 8 });
});

test('an old gateway sees recorded fractions as a balance that is rounded down', async () => {
  await current.callMetered(353);
  await drain(current);
  expect(await released.admit(9)).toBe(2);
  await drain(released);
  expect([database.spent, await current.callMetered(1)]).toEqual([toMicros(97.25), 0]);
});

test('a metered batch whose flat twin the old billing service took is still counted once', async () => {
  await current.callMetered(1);
  await current.admit(1);
  const acknowledge = await current.commit();
  await (
    await released.commit()
  )();
  await released.admit(1);
  await released.commit();
  await acknowledge();
  await drain(current);
  expect(database).toMatchObject({ spent: toMicros(9.25), calls: 3 });
  expect([await current.callMetered(352), await current.callMetered(351)]).toEqual([0, 1]);
});
