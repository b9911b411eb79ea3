import { describe, expect, test } from '@jest/globals';
import type { Plan } from '@tollgate/config';
import { testQuotaPeriod } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import fc from 'fast-check';
import { balanceOf, blankAccount, type Account } from '../accounts/account.ts';
import { postFunds, postUsage, type Posting } from '../credits/postings.ts';
import { movementsBetween, NOTHING_CREDITED, expectedTopUp } from '../credits/top-up-rules.ts';
import { applyBatch } from './apply-batch.ts';
import { callEvents } from './credential-usage.ts';
import { listPriceOf } from './flat-costs.ts';
import { sumRows, packRows } from './usage-rows.ts';
import { seriesAsCsv } from './usage-series.ts';
import { warningsDue } from './warnings.ts';

const NOW = Date.UTC(2030, 0, 20, 12);
const config = { plans: {} };
const SEEDED = { seed: 11 };
const account = (fields: Partial<Account> = {}) => ({ ...blankAccount('acct_1'), ...fields });
const batch = (fields: Partial<UsageBatch>): UsageBatch => ({
  id: 'b',
  accountId: 'acct_1',
  spentMinor: 0,
  trialCalls: 0,
  quota: {},
  calls: [],
  callsOnTrial: [],
  networks: [],
  ...fields,
});
const call = (fields: object) =>
  ({
    hour: NOW,
    credentialId: 'key_1',
    environment: 'live',
    outcome: 'served',
    cost: 1,
    route: '/',
    count: 1,
    ...fields,
  }) as const;

describe('the ledger', () => {
  test("each entry's balance is the sum of the entries so far, and usage alone never overdraws", () => {
    const amount = fc.integer({ min: -500, max: 1_000 });
    const steps = fc.array(fc.tuple(fc.constantFrom('funds', 'batch', 'post'), amount), { maxLength: 40 });
    const property = fc.property(steps, (all) => {
      let state = account();
      const entries: Posting[] = [];
      let takenBack = false;
      for (const [step, amountMinor] of [...all, ['post', 0] as const]) {
        takenBack ||= step === 'funds' && amountMinor < 0;
        const posted =
          step === 'funds'
            ? postFunds(state, { kind: 'adjustment', amountMinor })
            : step === 'batch'
              ? applyBatch(state, batch({ spentMinor: amountMinor }), NOW, config)
              : postUsage(state);
        state = posted.account;
        entries.push(...posted.postings);
        expect(takenBack || balanceOf(state) >= 0).toBe(true);
      }
      let sum = 0;
      for (const entry of entries) expect(entry.balanceMinor).toBe((sum += entry.amountMinor));
      expect(sum).toBe(balanceOf(state));
    });
    fc.assert(property, SEEDED);
  });

  test('calls served without Redis, or before a refund, stay owed', () => {
    const funded = account({ fundedMinor: 10 });
    expect(balanceOf(applyBatch(funded, batch({ spentMinor: 30, uncheckedMinor: 20 }), NOW, config).account)).toBe(-20);
    const refunded = postFunds(funded, { kind: 'refund', amountMinor: -10 }).account;
    expect(balanceOf(applyBatch(refunded, batch({ spentMinor: 4 }), NOW, config).account)).toBe(-4);
  });

  test('whatever was seen of a payment on the way, its entries add up to the share that was kept', () => {
    const part = fc.nat(1_200);
    const property = fc.property(
      fc.integer({ min: 1, max: 1e12 }),
      fc.array(fc.tuple(part, part), { minLength: 1 }),
      (credit, seen) => {
        let [posted, sum] = [NOTHING_CREDITED, 0];
        for (const [refunded, disputed] of seen) {
          const owed = expectedTopUp(credit, { paymentId: 'pi', amount: 1_200, refunded, disputed });
          for (const { amountMinor } of movementsBetween(posted, owed)) sum += amountMinor;
          posted = owed;
          expect(sum).toBe(credit - Math.floor((credit * Math.min(1_200, refunded + disputed)) / 1_200));
        }
      },
    );
    fc.assert(property, SEEDED);
  });
});

describe('a batch', () => {
  test("counts live served calls, and a call taken back from last month leaves this month's count alone", () => {
    const calls = [
      call({ count: 5, cost: 2 }),
      call({ environment: 'test' }),
      call({ outcome: 'failed' }),
      call({ hour: Date.UTC(2029, 11, 31), count: -1 }),
    ];
    const before = account({ meter: 'calls', callsAllTime: 9, callsInMonth: 9, monthStart: Date.UTC(2029, 11) });
    expect(applyBatch(before, batch({ calls }), NOW, config).account).toMatchObject({
      callsAllTime: 13,
      callsInMonth: 5,
      unreportedUnits: 9,
      lastCallAt: NOW,
    });
  });

  test('keeps the quota of every period that a plan could be in, and drops the rest', () => {
    const [month, billing, today, over] = [
      Date.UTC(2030, 0),
      Date.UTC(2029, 11, 25, 7),
      Date.UTC(2030, 0, 20),
      Date.UTC(2030, 0, 9),
    ];
    const before = account({
      period: { start: billing, end: Date.UTC(2030, 0, 25, 7) },
      quotaUsed: { [month]: 1, [billing]: 2, [over]: 3 },
    });
    expect(applyBatch(before, batch({ quota: { [today]: 4 } }), NOW, config).account.quotaUsed).toEqual({
      [month]: 1,
      [billing]: 2,
      [today]: 4,
    });
  });

  test("keeps the sandbox's quota while its period lasts, under ids that no live period has or an older service drops", () => {
    const [month, today, over] = [
      testQuotaPeriod('month', NOW).id,
      testQuotaPeriod('day', NOW).id,
      testQuotaPeriod('day', Date.UTC(2030, 0, 9)).id,
    ];
    const before = account({ quotaUsed: { [month]: 1, [today]: 2, [over]: 3 } });
    expect(applyBatch(before, batch({}), NOW, config).account.quotaUsed).toEqual({ [month]: 1, [today]: 2 });
    expect(over).toBeGreaterThan(Date.UTC(9999, 11));
  });

  test('of many chunks adds up to one count for a key, and a call taken back is no use of it', () => {
    const chunk = (now: number, ...calls: object[]) => packRows([batch({ calls: calls.map(call) })], now);
    const rows = sumRows([
      chunk(NOW + 1_000, { count: 5 }, { count: 2, route: '/other' }),
      chunk(NOW + 2_000, { count: 1 }),
      chunk(NOW + 3_000, { count: -1 }, { count: 9, outcome: 'rate_limited' }),
    ]);
    expect(rows).toHaveLength(3);
    expect(callEvents(rows)).toMatchObject([
      { credentials: [{ served: 7, refused: 0, lastUsedAt: new Date(NOW + 2_000).toISOString() }] },
    ]);
  });

  test('adds up the same whether like calls are stored together or each alone', () => {
    const one = fc.record({
      credentialId: fc.constantFrom('key_1', 'key_2', 'key_3'),
      hour: fc.constantFrom(NOW, NOW, NOW - 3_600_000),
      environment: fc.constantFrom('live', 'live', 'test'),
      outcome: fc.constantFrom('served', 'served', 'failed', 'rate_limited'),
      route: fc.constantFrom('/', '/', '/other'),
      cost: fc.constantFrom(3, 3, 0),
      priceMinor: fc.constantFrom(6, 6, undefined),
      count: fc.constantFrom(1, 2, 7, -1),
    });
    const stored = (fields: object[]) => {
      const calls = fields.map(call);
      const spentMinor = calls.reduce((sum, each) => sum + listPriceOf(each), 0);
      return JSON.parse(JSON.stringify(packRows([batch({ calls, spentMinor })], NOW + 1_000)));
    };
    const property = fc.property(fc.array(one, { maxLength: 40, size: 'max' }), (calls) => {
      expect(sumRows([stored(calls)])).toEqual(sumRows(calls.map((alone) => stored([alone]))));
    });
    fc.assert(property, SEEDED);
    expect(stored([{ credentialId: 'key_1' }, { credentialId: 'key_2' }]).rows).toHaveLength(1);
  });

  test("gives each key its calls' cost, with trial calls free and an older gateway's sharing what is left", () => {
    const priced = { credentialId: 'key_new', priceMinor: 5 };
    const calls = [
      { ...priced, count: 3 },
      { credentialId: 'key_old', cost: 2 },
      { credentialId: 'key_older' },
      { environment: 'test' },
    ];
    const usage = batch({ calls: calls.map(call), callsOnTrial: [call({ ...priced, count: 2 })], spentMinor: 20 });
    const costs = sumRows([packRows([usage], NOW)]).map((row) => [row[2], row[6], row[9]]);
    expect(costs).toEqual([
      ['key_new', 3, 5],
      ['key_old', 1, 10],
      ['key_older', 1, 5],
      ['key_1', 1, 0],
    ]);
  });

  test('of 20,000 keys is announced in events well under a megabyte', () => {
    const calls = Array.from({ length: 20_000 }, (_, i) =>
      call({ credentialId: `key_${String(i).padStart(60, '0')}` }),
    );
    const events = callEvents(sumRows([packRows([batch({ calls })], NOW)]));
    expect(events.flatMap(({ credentials }) => credentials)).toHaveLength(20_000);
    expect(Math.max(...events.map((event) => JSON.stringify(event).length))).toBeLessThan(500_000);
  });
});

test('each warning is given once, even when a call is taken back across its threshold', () => {
  const plan = {
    billing: 'credits',
    currency: 'usd',
    pricePerCall: 10,
    trialCalls: 0,
    lowBalance: 50,
    quota: { limit: 10, per: 'month' },
  } as Plan;
  let state = account({ fundedMinor: 100 });
  const given = [4, 5, 4, 5, 7, 8, 7, 8, 10, 9, 10].flatMap((calls) => {
    state = { ...state, spentMinor: calls * 10, quotaUsed: { [Date.UTC(2030, 0)]: calls } };
    const { warned, warnings } = warningsDue(state, plan, NOW);
    state = { ...state, warned };
    return warnings.map(({ type }) => `${type} at ${calls}`);
  });
  expect(given).toEqual(['credits.low at 5', 'quota.warning at 8', 'credits.exhausted at 10', 'quota.exceeded at 10']);
});

test('a CSV export keeps a formula as text', () => {
  const time = new Date(0);
  const points = [{ time, keyId: '=1+1', route: '/a,"b"', outcome: '@SUM(A1)', calls: 1, units: 1, meters: {} }];
  expect(seriesAsCsv({ interval: 'day', from: time, to: time, points }, { groupBy: [] }).content).toContain(
    `,'=1+1,"/a,""b""",'@SUM(A1),1,1`,
  );
});
