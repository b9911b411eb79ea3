import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { Installation, queryOnce, startUpstream, until, type Upstream } from '@tollgate/testing';

let upstream: Upstream;
let tollgate: Installation;

beforeAll(async () => {
  upstream = await startUpstream();
  tollgate = await Installation.start({
    config: {
      management: { rateLimits: [{ limit: 100_000, window: '1s' }] },
      plans: {
        free: { billing: 'free' },
        capped: { billing: 'free', quota: { limit: 5, per: 'month' } },
        prepaid: { billing: 'credits', currency: 'ngn', trialCalls: 100, pricePerCall: 500 },
        yen: { billing: 'credits', currency: 'jpy', pricePerCall: 3 },
        slow: { billing: 'credits', currency: 'usd', pricePerCall: 1, rateLimits: [{ limit: 1, window: '1s' }] },
        pro: { billing: 'subscription', stripePrices: ['price_pro'] },
      },
      routes: [
        { path: '/data', upstream: upstream.url, testUpstream: upstream.url },
        { path: '/heavy', upstream: upstream.url, cost: 4 },
      ],
    },
  });
});
afterAll(() => Promise.all([tollgate?.close(), upstream?.close()]));

async function customer(plan: string, amountMinor = 0) {
  const accountId = await tollgate.createAccount({ plan });
  const key = await tollgate.createKey({ scopes: ['usage.read', 'billing.read', 'billing.write'] }, accountId);
  if (amountMinor) await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor });
  const call = (path = '/data') => tollgate.call(path, { key: key.rawKey });
  const usageAt = (calls: number) =>
    until(async () => {
      const { data } = await call('/v1/usage');
      return data.totalCallsAllTime === calls && data;
    });
  return { ...key, call, usageAt };
}

describe('credits', () => {
  test('usage goes from trial to credits at call 100, and the gate answers 402 at zero', async () => {
    const { call, usageAt } = await customer('prepaid', 1_000);
    for (let i = 0; i < 99; i++) expect((await call()).status).toBe(200);
    expect(await usageAt(99)).toMatchObject({ mode: 'trial', trialCallsUsed: 99, trialCallsRemaining: 1 });
    await call();
    expect(await usageAt(100)).toMatchObject({
      mode: 'credits',
      trialCallsRemaining: 0,
      creditsBalanceMinor: 1_000,
      creditsBalance: 10,
      currency: 'ngn',
      totalCallsThisMonth: 100,
      lastCallAt: expect.any(String),
    });
    expect([(await call()).status, (await call()).status]).toEqual([200, 200]);
    expect(await call()).toMatchObject({ status: 402, error: 'insufficient_credits' });
    expect(await usageAt(102)).toMatchObject({ creditsBalanceMinor: 0 });
  });

  test('a route costs its multiple, a 5xx and a test call nothing, and yen have no decimals', async () => {
    const { accountId, call, usageAt } = await customer('yen', 100);
    const testKey = await tollgate.createKey({ environment: 'test' }, accountId);
    expect((await tollgate.call('/data', { key: testKey.rawKey })).status).toBe(200);
    expect((await call('/data?status=503')).status).toBe(503);
    await call('/heavy');
    expect(await usageAt(1)).toMatchObject({ creditsBalanceMinor: 88, creditsBalance: 88, currency: 'jpy' });
  });

  test('the ledger adds up to the balance on every paging, and cannot be rewritten', async () => {
    const { accountId, call, usageAt } = await customer('yen', 30);
    await call();
    await usageAt(1);
    await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: -7, note: 'Given twice' });
    await call();
    await usageAt(2);
    const seen = [];
    for (let cursor = ''; cursor !== null;) {
      const { data } = await call(`/v1/billing/ledger?limit=1${cursor && `&cursor=${cursor}`}`);
      seen.push(...data.entries.map((one: any) => [one.kind, one.amountMinor, one.balanceMinor, one.pending]));
      cursor = data.nextCursor;
    }
    expect(seen).toEqual([
      ['usage', -3, 17, true],
      ['adjustment', -7, 20, false],
      ['usage', -3, 27, false],
      ['top_up', 30, 30, false],
    ]);
    const rewrite = queryOnce(tollgate.env.DATABASE_URL!, 'UPDATE billing.ledger SET amount_minor = 1');
    await expect(rewrite).rejects.toThrow('append-only');
  });

  test('a top-up that is sent again under its Idempotency-Key is credited once', async () => {
    const { accountId, call } = await customer('yen');
    const send = () =>
      tollgate.admin('POST', `/accounts/${accountId}/credits`, { amountMinor: 9 }, { 'idempotency-key': 'once' });
    expect((await Promise.all([send(), send(), send()])).map((reply) => reply.status)).toEqual([201, 201, 201]);
    expect((await call('/v1/usage')).data.creditsBalanceMinor).toBe(9);
  });

  test.each([0, 1.5, '5', 1e13, null])('an amount of %p is refused by name', async (amountMinor) => {
    const accountId = await tollgate.createAccount({ plan: 'yen' });
    const reply = await tollgate.admin('POST', `/accounts/${accountId}/credits`, { amountMinor });
    expect([reply.status, reply.json.message]).toEqual([400, expect.stringContaining('amountMinor')]);
  });

  test('a customer cannot credit itself, and a plan without credits takes none', async () => {
    const { accountId, rawKey } = await customer('free');
    expect((await tollgate.call('/v1/credits', { key: rawKey, body: { amountMinor: 5 } })).status).toBe(404);
    expect((await tollgate.admin('POST', `/accounts/${accountId}/credits`, { amountMinor: 5 })).error).toBe('conflict');
  });
});

test('a call refused for its rate costs nothing, and the retry passes after exactly Retry-After', async () => {
  const { call, usageAt } = await customer('slow', 1_000);
  let served = 0;
  let reply = await call();
  for (; reply.status === 200; reply = await call()) served++;
  expect(reply.error).toBe('rate_limited');
  // Buckets run on a clock that cannot be moved, and this wait is the thing under test.
  await delay(Number(reply.headers['retry-after']) * 1_000);
  expect((await call()).status).toBe(200);
  expect(await usageAt(served + 1)).toMatchObject({ creditsBalanceMinor: 999 - served });
});

test('without Stripe, whatever needs it names the setting', async () => {
  const { call, rawKey } = await customer('free');
  expect((await call('/v1/billing')).data).toMatchObject({ canCheckout: false, plans: expect.any(Array) });
  for (const [path, setting] of [
    ['/v1/billing/checkout', 'STRIPE_SECRET_KEY'],
    ['/v1/billing/portal', 'STRIPE_SECRET_KEY'],
    ['/v1/stripe/webhook', 'STRIPE_WEBHOOK_SECRET'],
  ]) {
    const { json } = await tollgate.call(path, { key: rawKey, body: {} });
    expect(json).toMatchObject({ error: 'not_configured', message: expect.stringContaining(setting) });
  }
});

test('erasing an account deletes its ledger and its usage', async () => {
  const { accountId, call, usageAt } = await customer('yen', 30);
  await call();
  await usageAt(1);
  expect((await call('/v1/usage/series')).data.points).toHaveLength(1);
  await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}`);
  const left = `SELECT FROM billing.ledger WHERE account_id = $1 UNION ALL SELECT FROM billing.usage_hours WHERE account_id = $1
    UNION ALL SELECT FROM billing.accounts WHERE account_id = $1 AND calls_all_time + funded_minor > 0`;
  await until(async () => (await queryOnce(tollgate.env.DATABASE_URL!, left, [accountId])).length === 0);
});

describe('the usage series', () => {
  test('groups by key, route and outcome, as JSON and as CSV, for its own account only', async () => {
    const [{ keyId, call, usageAt }, other] = [await customer('capped'), await customer('free')];
    for (const path of ['/data?status=500', '/data', '/heavy', '/data']) await call(path);
    await usageAt(2);
    const totals = await until(async () => {
      const { points } = (await call('/v1/usage/series?interval=hour&groupBy=key,route,outcome')).data;
      return points.length === 4 && points.map((one: any) => [one.keyId, one.route, one.outcome, one.calls, one.units]);
    });
    expect(totals.sort()).toEqual([
      [keyId, '/data', 'failed', 1, 0],
      [keyId, '/data', 'quota_exceeded', 1, 0],
      [keyId, '/data', 'served', 1, 1],
      [keyId, '/heavy', 'served', 1, 4],
    ]);
    const csv = await call('/v1/usage/series?format=csv&groupBy=route&route=/heavy');
    expect(csv.text).toMatch(/^time,keyId,route,outcome,calls,units\n[\d-]+T00:00:00.000Z,,\/heavy,,1,4\n$/);
    expect((await other.call(`/v1/usage/series?keyId=${keyId}`)).data.points).toEqual([]);
  });

  test.each([
    ['groupBy=colour', 'groupBy'],
    ['from=yesterday', 'from'],
    ['from=2030-01-02&to=2030-01-01', 'from'],
    ['interval=week', 'interval'],
  ])('refuses %s', async (query, field) => {
    const reply = await (await customer('free')).call(`/v1/usage/series?${query}`);
    expect([reply.status, reply.json.message]).toEqual([400, expect.stringContaining(field)]);
  });
});

test('the command moves credit, and a shutdown records the last calls', async () => {
  const { accountId, call } = await customer('yen');
  expect((await tollgate.command('credits', 'add', accountId, '500')).stdout).toBe(
    'Added 500 JPY. The balance is 500 JPY.\n',
  );
  await call();
  await tollgate.gateways[0].stop();
  const rows = await queryOnce(
    tollgate.env.DATABASE_URL!,
    'SELECT spent_minor::int FROM billing.accounts WHERE account_id = $1',
    [accountId],
  );
  expect(rows).toEqual([{ spent_minor: 3 }]);
});
