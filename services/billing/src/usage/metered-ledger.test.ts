import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { newId } from '@tollgate/contracts';
import {
  clearRedis,
  createHold,
  CREDIT_BUDGET,
  MemoryCounters,
  RedisCounters,
  settlementOf,
  usageField,
  usageOf,
  withMetering,
} from '@tollgate/counters';
import { createLogger } from '@tollgate/telemetry';
import { startRedis } from '@tollgate/testing';
import fc from 'fast-check';
import { balanceOf, blankAccount, exactBalanceOf, snapshotOf } from '../accounts/account.ts';
import { postFunds, postUsage } from '../credits/postings.ts';
import { applyBatch } from './apply-batch.ts';
import { packRows, sumRows } from './usage-rows.ts';

const MICROS = 1_000_000n;
const upstream = 'http://127.0.0.1:9';
const sum = (amounts: bigint[]) => amounts.reduce((total, amount) => total + amount, 0n);

const pricing = fc.record({
  perCall: fc.constantFrom(0n, 20_000n, MICROS, 2n * MICROS),
  amount: fc.bigInt({ min: 1n, max: 2n * MICROS }),
  per: fc.constantFrom(1, 3, 7, 1_000),
  trialCalls: fc.integer({ min: 0, max: 2 }),
  // A balance that is tight, in an account that has spent nothing or 10^12.
  balance: fc.integer({ min: 0, max: 40 }),
  spentBefore: fc.constantFrom(0, 1e12),
});
const actions = ['open', 'open', 'open', 'flat', 'settle', 'settle', 'settle', 'fail', 'resend', 'lapse', 'top up'];
const drainSteps = ['commit', 'commit', 'acknowledge', 'acknowledge', 'post', 'lose data'];
const steps = fc.array(fc.tuple(fc.constantFrom(...actions, ...drainSteps), fc.nat(9), fc.nat(12)), {
  maxLength: 50,
  size: 'max',
});

describe.each([
  ['in process', undefined],
  ['Redis', startRedis],
])('the ledger of metered calls: %s', (_name, startStore) => {
  let store, counters;
  beforeAll(async () => {
    store = await startStore?.();
    counters = store && (await RedisCounters.connect(store.url, createLogger('silent')));
  });
  afterAll(async () => {
    await counters?.close();
    await store?.close();
  });

  async function loseData() {
    if (store) await clearRedis(store.url);
    else counters = new MemoryCounters();
  }

  /** The product's counters and billing rules, beside a model that keeps one number for each call. */
  async function run({ perCall, amount, per, trialCalls, balance, spentBefore }, all) {
    await loseData();
    const prices = [{ meter: 'pages', amount: Number(amount) / 1e6, per }];
    const config = parseConfig({
      plans: { free: { billing: 'credits', currency: 'usd', pricePerCall: Number(perCall) / 1e6, trialCalls, prices } },
      routes: [
        { path: '/pages', upstream, meters: { pages: { header: 'X-Pages' } } },
        { path: '/flat', upstream },
      ],
    });
    const plan = config.plans.free;
    const accountId = newId('acct');
    const before = { fundedMinor: spentBefore, spentMinor: spentBefore, postedMinor: spentBefore };
    let account = { ...blankAccount(accountId), plan: 'free', ...before };
    let seeds = snapshotOf(account);
    const [entries, applied, seriesCosts] = [[], new Set(), []];
    const book = (posted) => {
      account = posted.account;
      entries.push(...posted.postings);
    };

    const priceOf = (pages: number) => (2n * BigInt(pages) * amount + BigInt(per)) / (2n * BigInt(per));
    // Each charge is [millionths, trial calls], and moves from `open` to `sealed` to `committed`.
    const model = { funded: 0n, open: [], sealed: null, committed: [], calls: [] };
    const charges = () => [...model.committed, ...model.open];
    const held = () => sum(model.calls.map((call) => call.held));
    let [taken, lastDelivery, sequence] = [[], undefined, 0];
    const deliver = (deltas) => {
      lastDelivery = [accountId, { sender: 'gateway', sequence: ++sequence }, deltas];
      return counters.addUsage(...lastDelivery);
    };

    function admissionFor(route) {
      const { totals } = seeds;
      const credential = {
        credentialId: 'key_1',
        lineageId: null,
        environment: 'live',
        maxConcurrent: null,
        spendLimits: [],
      };
      const { fundedMinor } = account;
      const priceMinor = plan.pricePerCall;
      const quota = { quotaUnits: 0, quotaLimit: 0, quotaPeriod: 0 };
      const charge = { priceMinor, fundedMinor, trialCalls, ...quota, seed: { ...totals, quotaUsed: 0 } };
      const field = usageField({ hour: 0, ...credential, outcome: 'served', cost: 1, route: route.path, priceMinor });
      const flat = { accountId, credentialId: 'key_1', versions: null, buckets: [], charge, usageField: field };
      const caller = {
        credential,
        account: { spendLimit: null },
        billing: { ...seeds, fundedMinor },
        spendLimitTotals: {},
      };
      return withMetering(flat, { plan, route, routeId: '', ...caller, takesSlots: true, now: Date.now() });
    }

    async function open(route, bound: number) {
      const admission = admissionFor(route);
      const hold = createHold(admission, { quantities: route.meters ? { pages: bound } : {} });
      const onTrial = perCall > 0n && sum(charges().map(([, trial]) => trial)) < trialCalls;
      const [price, reserved] = [onTrial ? 0n : perCall, route.meters ? priceOf(bound) : 0n];
      const needed = price + reserved || (route.meters ? 1n : 0n);
      const left = model.funded - sum(charges().map(([cost]) => cost));
      const expected =
        needed === 0n || needed <= left - held() ? null : needed <= left ? 'credit_held' : 'insufficient_credits';
      const [result] = await counters.admit([{ admission, count: 1, hold }], 30_000);
      expect(result).toMatchObject({ exceeded: expected, trialCalls: !expected && onTrial ? 1 : 0 });
      if (expected) return;
      model.open.push([price, onTrial ? 1n : 0n]);
      model.calls.push({ admission, hold, onTrial, price, held: reserved, metered: Boolean(route.meters) });
    }

    const perform = {
      open: (_, bound) => open(config.routes[0], bound + 1),
      flat: () => open(config.routes[1], 0),
      async settle(index, pages) {
        const [call] = model.calls.splice(index % model.calls.length, 1);
        if (!call?.metered) return;
        model.open.push([priceOf(pages), 0n]);
        await deliver(settlementOf(call.admission, call, { model: `m${index}`, quantities: { pages } }).deltas);
      },
      async fail(index) {
        const [call] = model.calls.splice(index % model.calls.length, 1);
        if (!call) return;
        // Its charge may have been forgiven, and a refund would then be a gift.
        const refund = call.forgiven ? [] : usageOf(call.admission, -1, call.onTrial ? -1 : 0);
        if (!call.forgiven) model.open.push([-call.price, call.onTrial ? -1n : 0n]);
        await deliver(new Map([...refund, ...settlementOf(call.admission, call).deltas]));
      },
      resend: () => lastDelivery && counters.addUsage(...lastDelivery),
      async lapse(index) {
        const call = model.calls[index % model.calls.length];
        if (!call?.hold) return;
        call.held = 0n;
        await counters.renewHolds(accountId, [{ admission: call.admission, hold: { ...call.hold, leaseMs: 0 } }]);
      },
      'top up'(amountMinor) {
        model.funded += BigInt(amountMinor) * MICROS;
        book(postFunds(account, { kind: 'top_up', amountMinor }));
      },
      post: () => book(postUsage(account)),
      async commit() {
        taken = await counters.takeUsageBatches(10);
        if (!model.sealed && taken.length > 0) model.committed.push(...(model.sealed = model.open.splice(0)));
        for (const batch of taken.filter(({ id }) => !applied.has(id))) {
          applied.add(batch.id);
          book(applyBatch(account, batch, Date.now(), config));
          seriesCosts.push(...(batch.metered?.calls.map((calls) => calls.amount) ?? []));
          seriesCosts.push(...sumRows([packRows([batch], 0)]).map((row) => BigInt(row[9]) * MICROS));
        }
      },
      async acknowledge() {
        await counters.acknowledgeUsage(taken.map((batch) => ({ batch, totals: account })));
        model.sealed = null;
      },
      async 'lose data'() {
        await loseData();
        Object.assign(model, { open: [], sealed: null });
        for (const call of model.calls) Object.assign(call, { held: 0n, forgiven: true });
        [seeds, taken, lastDelivery] = [snapshotOf(account), [], undefined];
        // In half of the cases the gateway renews its holds before anything else happens.
        if (model.calls.length % 2) return;
        for (const call of model.calls.filter(({ hold }) => hold)) {
          await counters.renewHolds(accountId, [call]);
          call.held = call.hold.cost;
        }
      },
    };

    const drain = ['commit', 'acknowledge', 'commit', 'acknowledge', 'post'].map((name) => [name]);
    for (const [name, ...args] of [['top up', balance], ...all, ...drain]) {
      await perform[name](...args);
      expect(await counters.readHeld(accountId, [CREDIT_BUDGET])).toBe(held());
    }
    const spent = sum(charges().map(([cost]) => cost));
    expect(exactBalanceOf(account)).toBe(model.funded - spent);
    expect(sum(seriesCosts)).toBe(spent);
    const roundedDown = Math.floor(Number(model.funded - spent) / 1e6);
    expect(entries.reduce((total, { amountMinor }) => total + amountMinor, 0)).toBe(roundedDown);
    expect(balanceOf(account)).toBe(roundedDown);
  }

  test('equals quantity × price through any order of holds, settlements, lapses, drains and lost data', async () => {
    await fc.assert(fc.asyncProperty(pricing, steps, run), { seed: 20_261_224, numRuns: store ? 120 : 400 });
  });
});
