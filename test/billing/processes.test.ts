import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { until, type RedisStore } from '@tollgate/testing';
import pg from 'pg';
import { DAY, openShop, type Shop } from './shop.ts';

let shop: Shop;
let redis: RedisStore;

beforeAll(async () => {
  shop = await openShop({ shape: 'split', gateways: 2, services: ['keys', 'billing', 'webhooks'] });
  redis = shop.tollgate.redis as RedisStore;
});
afterAll(() => shop?.close());

const sql: Shop['sql'] = (...args) => shop.sql(...args);

async function atOnce(count: number, key: string) {
  const replies = await Promise.all(
    Array.from({ length: count }, (_, i) => shop.tollgate.call('/data', { key, gateway: i % 2 })),
  );
  return replies.map((reply) => reply.error ?? 'served');
}

const served = (verdicts: string[]) => verdicts.filter((one) => one === 'served').length;

async function prepaid(calls: number) {
  const one = await shop.customer({ plan: 'prepaid' });
  await shop.tollgate.adminOrThrow('POST', `/accounts/${one.accountId}/credits`, { amountMinor: calls * 7 });
  return one;
}

const drained = () => until(async () => (await redis.command('SCARD', 'tg:pending')) === 0);

/** Stops billing inside the transaction of its next drain run, after it has sealed its batches. */
async function holdNextDrain(traffic: () => Promise<unknown>) {
  await drained();
  const client = new pg.Client(shop.tollgate.env.DATABASE_URL);
  await client.connect();
  await client.query('BEGIN; LOCK billing.usage_rounds IN SHARE MODE');
  await traffic();
  await until(
    async () =>
      (
        await sql(`SELECT FROM pg_stat_activity WHERE datname = current_database()
    AND wait_event_type = 'Lock' AND query LIKE 'INSERT INTO billing.usage_rounds%'`)
      ).length,
  );
  return () => client.end();
}

test('from checkout to cancellation, with nobody at a keyboard', async () => {
  const { tollgate, stripe, mailbox } = shop;
  const email = 'ada@example.com';
  const link = stripe.checkouts.open({ prices: ['price_pro'], trialDays: 7 });
  const { customer, subscription } = stripe.checkouts.complete(link.id, { email, name: 'Ada' });

  const token = new URL(await mailbox.takeLink(email, /key/i)).hash.slice(1);
  const { data } = await tollgate.call('/dashboard/api/first-key', { body: { token } });
  const ada = shop.withKey(data.accountId, data.rawKey);
  await shop.settle();
  expect([await ada.verdict(), (await ada.billing()).status]).toEqual(['served', 'trialing']);

  await shop.advance(5 * DAY);
  await mailbox.take(email, /trial/i);
  await shop.advance(2 * DAY);
  await shop.settle();
  expect([await ada.verdict(), (await ada.billing()).status]).toEqual(['served', 'active']);

  stripe.account.get('customer', customer).declines = true;
  for (const [attempt, days] of [30, 3, 3, 3].entries()) {
    await shop.advance(days * DAY);
    await mailbox.take(email, /payment/i);
    expect(await ada.billing()).toMatchObject({
      status: 'past_due',
      suspended: false,
      dunning: { attempts: attempt + 1, attemptsLeft: 4 - attempt, amountDueMinor: 2_900 },
    });
    expect(await atOnce(2, ada.rawKey)).toEqual(['served', 'served']);
  }
  await shop.advance(3 * DAY);
  await ada.becomes('key_suspended');
  expect((await tollgate.call('/data', { key: ada.rawKey, gateway: 1 })).status).toBe(402);

  stripe.payInvoices(customer!);
  await ada.becomes('served');

  stripe.subscriptions.cancel(subscription!);
  await ada.becomes('key_revoked');
  stripe.subscriptions.start(customer!, ['price_pro']);
  await shop.settle();
  const fresh = await tollgate.createKey({}, ada.accountId);
  expect(await atOnce(2, fresh.rawKey)).toEqual(['served', 'served']);
  expect(await atOnce(2, ada.rawKey)).toEqual(['key_revoked', 'key_revoked']);
  expect(tollgate.logs).not.toContain(token);
});

test('of 50 requests at once on two gateways, exactly the 10 that a limit or a balance allows get through', async () => {
  const [limited, funded] = [await shop.customer({ plan: 'hourly' }), await prepaid(10)];
  for (const [{ rawKey }, refusal] of [
    [limited, 'rate_limited'],
    [funded, 'insufficient_credits'],
  ] as const) {
    const before = shop.upstream.seen.length;
    const verdicts = await atOnce(50, rawKey);
    expect([served(verdicts), verdicts.filter((one) => one === refusal).length]).toEqual([10, 40]);
    expect(shop.upstream.seen.length - before).toBe(10);
  }
  await drained();
  expect(await funded.usage()).toMatchObject({ creditsBalanceMinor: 0, totalCallsAllTime: 10 });
});

test('under load, with billing killed before a commit and after one, the ledger and the meter are exact', async () => {
  const { tollgate, stripe } = shop;
  const billing = tollgate.services.billing!;
  const [funded, metered] = [await prepaid(1_000_000), await shop.subscriber('metered')];
  const counts = new Map([
    [funded.rawKey, 0],
    [metered.rawKey, 0],
  ]);
  const burst = async () => {
    for (const [key, count] of counts) {
      const failing = tollgate.call('/data?status=500', { key });
      counts.set(key, count + served(await atOnce(6, key)));
      await failing;
    }
  };
  await burst();

  let running = true;
  let load = Promise.resolve();
  const release = await holdNextDrain(async () => {
    load = (async () => {
      while (running) await burst();
    })();
  });
  await billing.kill();
  await release();
  const whenKilled = counts.get(funded.rawKey)!;
  await billing.start();
  running = false;
  await load;
  expect(counts.get(funded.rawKey)).toBeGreaterThan(whenKilled);

  // This time the batch is committed, and Redis never hears of it.
  await until(async () => (await funded.usage()).totalCallsAllTime === counts.get(funded.rawKey));
  const releaseAgain = await holdNextDrain(async () => {
    counts.set(funded.rawKey, counts.get(funded.rawKey)! + served(await atOnce(1, funded.rawKey)));
  });
  await redis.command('CLIENT', 'PAUSE', 20_000, 'WRITE');
  await releaseAgain();
  const stored = 'SELECT FROM billing.accounts WHERE account_id = $1 AND calls_all_time = $2';
  await until(async () => (await sql(stored, funded.accountId, counts.get(funded.rawKey))).length);
  await billing.kill();
  await redis.command('CLIENT', 'UNPAUSE');
  expect(await redis.command('EXISTS', `tg:{${funded.accountId}}:sealed`)).toBe(1);
  await billing.start();
  await drained();

  const calls = counts.get(funded.rawKey)!;
  const ledger = await tollgate.adminOrThrow('GET', `/accounts/${funded.accountId}/billing/ledger`);
  expect(ledger.balanceMinor).toBe(7_000_000 - 7 * calls);
  expect(ledger.entries.reduce((sum: number, entry: any) => sum + entry.amountMinor, 0)).toBe(ledger.balanceMinor);
  // A report that the killed process had claimed can be claimed again after half a minute.
  await shop.advance(31_000);
  await until(() => stripe.meterTotal(metered.customerId, 'calls') >= counts.get(metered.rawKey)!);
  expect(stripe.meterTotal(metered.customerId, 'calls')).toBe(counts.get(metered.rawKey));
  await until(
    async () =>
      (await tollgate.adminOrThrow('GET', `/accounts/${funded.accountId}/api-keys/${funded.keyId}`)).totalCalls ===
      calls,
  );
});

test('a Redis flush resets no quota or balance, revives no key, and leaves no debt', async () => {
  const [quota, funded, racing, revoked] = [
    await shop.subscriber('scale'),
    await prepaid(10),
    await prepaid(10),
    await shop.customer(),
  ];
  expect([
    served(await atOnce(3, quota.rawKey)),
    served(await atOnce(4, funded.rawKey)),
    await revoked.verdict(),
  ]).toEqual([3, 4, 'served']);
  await shop.tollgate.adminOrThrow('DELETE', `/accounts/${revoked.accountId}/api-keys/${revoked.keyId}`);

  // The worst moment: billing holds a batch that is in neither store, so gateways let it be spent again.
  const release = await holdNextDrain(() => atOnce(6, racing.rawKey));
  await redis.command('FLUSHALL');
  expect(served(await atOnce(20, racing.rawKey))).toBe(10);
  await release();

  expect([
    served(await atOnce(9, quota.rawKey)),
    served(await atOnce(20, funded.rawKey)),
    await revoked.verdict(),
  ]).toEqual([2, 6, 'key_revoked']);
  await drained();
  for (const one of [funded, racing]) {
    expect([(await one.usage()).creditsBalanceMinor, await one.verdict()]).toEqual([0, 'insufficient_credits']);
  }
  await shop.tollgate.adminOrThrow('POST', `/accounts/${racing.accountId}/credits`, { amountMinor: 14 });
  expect(served(await atOnce(5, racing.rawKey))).toBe(2);
});

test('a Redis that is started from a copy too old for its batches to be remembered charges nothing twice', async () => {
  const one = await prepaid(10);
  const release = await holdNextDrain(() => atOnce(1, one.rawKey));
  await atOnce(2, one.rawKey);
  await redis.command('SAVE');
  await release();
  await drained();
  await shop.advance(DAY);
  // Billing does this by itself only after a minute of draining.
  await sql('DELETE FROM billing.usage_batches');
  await redis.kill();
  await redis.start();
  await drained();
  expect(await one.usage()).toMatchObject({ creditsBalanceMinor: 49, totalCallsAllTime: 3 });
  await one.becomes('served');
  await until(async () => (await one.usage()).creditsBalanceMinor === 42);
});
