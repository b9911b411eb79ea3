import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { clearRedis } from '@tollgate/counters';
import { StripeStandIn } from '@tollgate/stand-ins';
import { ALLOW_LOOPBACK, Installation, queryOnce, startMailbox, startUpstream, until } from '@tollgate/testing';

const DAY = 86_400_000;
const SCOPES = ['keys.read', 'keys.write', 'usage.read', 'billing.read', 'billing.write'];
const prices = [
  { meter: 'pages', amount: 0.4 },
  { meter: 'seconds', model: 'fast-*', amount: 1, per: 3 },
];
const priced = { currency: 'usd', prices };

let upstream, mailbox, stripe, tollgate;

beforeAll(async () => {
  const stripePrices = {
    price_base: { amount: 500 },
    price_cent: { amount: 1, metered: 'overage' },
    price_dime: { amount: 10, metered: 'dimes' },
  };
  [upstream, mailbox, stripe] = await Promise.all([
    startUpstream({ extract: (request, response) => response.setHeader('X-Pages', request.url.split('=')[1]).end() }),
    startMailbox(),
    StripeStandIn.start({ prices: stripePrices }),
  ]);
  const subscription = { billing: 'subscription', ...priced, included: 10 };
  tollgate = await Installation.start({
    shape: 'replicas',
    gateways: 1,
    env: { ...stripe.env, SMTP_URL: mailbox.url },
    config: {
      management: { rateLimits: [{ limit: 100_000, window: '1s' }] },
      keys: { defaultTtl: 'never' },
      webhooks: ALLOW_LOOPBACK,
      stripe: { apiBase: stripe.url, meterEvery: '1s', catchUpEvery: '1d', reconcileEvery: '3000d' },
      plans: {
        free: { billing: 'free' },
        prepaid: { billing: 'credits', ...priced, pricePerCall: 0.02 },
        flat: { billing: 'credits', currency: 'usd', pricePerCall: 5, trialCalls: 1 },
        starter: { billing: 'free', ...priced, included: 10 },
        paged: { billing: 'free', quota: { limit: 10, per: 'month', meter: 'pages' } },
        pro: { ...subscription, stripePrices: ['price_base', 'price_cent'], stripeMeter: 'overage' },
        mispriced: { ...subscription, stripePrices: ['price_dime'], stripeMeter: 'dimes' },
      },
      routes: [
        { path: '/data', upstream: upstream.url },
        { path: '/extract', upstream: upstream.url, meters: { pages: { header: 'X-Pages', hold: 2 } } },
        { path: '/jobs', upstream: upstream.url, meters: { seconds: { posted: true } } },
      ],
    },
  });
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
  // Away from the end of a day or a month, which would reset limits in the middle of a test.
  const today = new Date(tollgate.now());
  const shift = Date.UTC(today.getUTCFullYear(), today.getUTCMonth() + 1, 2, 1) - tollgate.now();
  await Promise.all([tollgate.advanceClock(shift), stripe.advance(shift)]);
});
afterAll(() => Promise.all([tollgate, stripe, upstream, mailbox].map((one) => one?.close())));

function client({ rawKey: key, keyId }) {
  const call = (path, body = undefined, method = undefined) => tollgate.call(path, { key, body, method });
  const verdict = async (path = '/data') => (await call(path)).error ?? 'served';
  return {
    keyId,
    call,
    verdict,
    extract: (pages) => verdict(`/extract?pages=${pages}`),
    patch: (path, body) => call(path, body, 'PATCH'),
    make: async (fields = {}) =>
      client((await call('/v1/api-keys', { name: randomUUID(), scopes: SCOPES, ...fields })).data),
    /** How many calls are served, and why the next is not. */
    async exhaust() {
      for (let served = 0; served < 50; served++) {
        const outcome = await verdict();
        if (outcome !== 'served') return [served, outcome];
      }
    },
  };
}

async function customer(plan, amountMinor = 0, keyFields = {}) {
  const email = `${randomUUID()}@example.com`;
  const accountId = await tollgate.createAccount({ plan, email });
  const path = `/accounts/${accountId}`;
  if (amountMinor) await tollgate.adminOrThrow('POST', `${path}/credits`, { amountMinor });
  const newKey = async (fields = {}) => client(await tollgate.createKey({ scopes: SCOPES, ...fields }, accountId));
  const read = (resource) => tollgate.adminOrThrow('GET', `${path}/${resource}`);
  return {
    ...(await newKey(keyFields)),
    accountId,
    path,
    newKey,
    read,
    mail: (subject) => mailbox.take(email, subject),
    post: (body, key = randomUUID()) => tollgate.admin('POST', `${path}/usage`, body, { 'Idempotency-Key': key }),
    reaches: (resource, expected) => until(async () => (expect(await read(resource)).toMatchObject(expected), true)),
  };
}

describe('exact balances', () => {
  test('fractions are carried in a balance of 10^12, and the ledger adds up to it rounded down', async () => {
    const one = await customer('prepaid', 1e12);
    for (const pages of [1, 3, 0]) expect(await one.extract(pages)).toBe('served');
    await one.call('/data');
    await one.call('/data?status=500');
    await one.reaches('usage', {
      creditsBalanceExact: '999999999998.32',
      creditsBalanceMinor: 999_999_999_998,
      heldExact: '0',
      totalCallsAllTime: 4,
    });
    const { entries, balanceExact } = await one.read('billing/ledger');
    expect([entries.map(({ amountMinor }) => amountMinor), balanceExact]).toEqual([[-2, 1e12], '999999999998.32']);
    await one.reaches('usage/series?groupBy=route&outcome=served', {
      points: [
        { route: '/data', calls: 1, costExact: '0.02', meters: {} },
        { route: '/extract', calls: 3, units: 3, costExact: '1.66', meters: { pages: 4 } },
      ],
    });
    await one.reaches(`api-keys/${one.keyId}`, { totalCalls: 4 });
  });

  test('a cost above its hold is owed, and the owner is told', async () => {
    const one = await customer('prepaid', 1);
    expect([await one.extract(100), await one.extract(1)]).toEqual(['served', 'insufficient_credits']);
    await one.reaches('usage', { creditsBalanceExact: '-39.02', creditsBalanceMinor: -40 });
    expect((await one.read('billing/ledger')).entries.map(({ kind }) => kind)).toEqual(['usage', 'top_up']);
    await one.mail(/balance has run out/);
  });

  test('flat calls have their cost in the series, by key and with the trial free', async () => {
    const one = await customer('flat', 100);
    const other = await one.newKey();
    for (const caller of [one, one, other, other, other]) await caller.call('/data');
    const points = [
      { keyId: one.keyId, calls: 2, costExact: '5' },
      { keyId: other.keyId, calls: 3, costExact: '15' },
    ];
    await one.reaches('usage/series?groupBy=key', { points });
  });

  test("an account's own prices and concurrency replace the plan's, and those that could do nothing are refused", async () => {
    const one = await customer('prepaid', 100);
    const override = (overrides, { path } = one) => tollgate.admin('PATCH', path, { overrides });
    await override({ prices: [{ meter: 'pages', amount: 0.000001 }], maxConcurrent: 1 });
    await one.extract(7);
    await one.reaches('usage', { creditsBalanceExact: '99.979993' });
    let release;
    upstream.handlers.slow = (_request, response) => (release = () => response.end());
    const slow = one.verdict('/data/slow');
    await until(() => release !== undefined);
    expect(await one.verdict()).toBe('too_many_concurrent');
    release();
    expect(await slow).toBe('served');
    expect((await override({ prices: [{ meter: 'page', amount: 1 }] })).text).toContain('Did you mean pages?');
    expect((await override({ prices }, await customer('free'))).text).toContain('neither credits nor prices');
  });
});

describe('posted usage', () => {
  test('is charged once, past the balance, and counts at once', async () => {
    const one = await customer('prepaid', 10);
    const usage = { meter: 'seconds', quantity: 20, model: 'fast-1', keyId: one.keyId };
    const [first, again] = [await one.post(usage, 'job-1'), await one.post(usage, 'job-1')];
    expect(first).toMatchObject({ status: 201, data: { ...usage, costExact: '6.666667' } });
    expect(again.data).toEqual(first.data);
    expect(await one.read('usage')).toMatchObject({ creditsBalanceExact: '3.333333', totalCallsAllTime: 0 });
    expect(await one.verdict('/jobs')).toBe('served');
    expect((await one.post({ meter: 'pages', quantity: 50 })).status).toBe(201);
    expect(await one.verdict('/jobs')).toBe('insufficient_credits');
    const { points } = await one.read('usage/series?groupBy=key,model&model=fast-1');
    expect(points).toMatchObject([
      { keyId: one.keyId, model: 'fast-1', calls: 0, meters: { seconds: 20 }, costExact: '6.666667' },
    ]);
    const csv = await one.call('/v1/usage/series?groupBy=model&model=fast-1&format=csv');
    expect(csv.text).toMatch(/,units,model,costExact,meters.seconds\n.*,0,0,fast-1,6.666667,20\n$/);
  });

  test('is refused when it is not clear what to charge, and a test key pays nothing', async () => {
    const [one, stranger] = [await customer('prepaid', 10), await customer('prepaid')];
    const good = { meter: 'pages', quantity: 1 };
    for (const [change, cause] of [
      [{ meter: 'page' }, 'meter: must be a meter of some route'],
      [{ quantity: -1 }, 'quantity'],
      [{ quantity: 1.5 }, 'quantity'],
      [{ quantity: 1e13 }, 'quantity'],
      [{ keyId: stranger.keyId }, 'no such key'],
      [{ meter: 'seconds', model: 'slow-1' }, 'model_not_priced'],
    ]) {
      expect(await one.post({ ...good, ...change })).toMatchObject({
        status: 400,
        text: expect.stringContaining(cause),
      });
    }
    expect((await tollgate.admin('POST', `${one.path}/usage`, good)).text).toContain('Idempotency-Key: is required');
    expect((await one.call('/v1/usage', good)).status).toBe(404);
    const { keyId } = await one.newKey({ environment: 'test' });
    expect((await one.post({ ...good, keyId })).data.costExact).toBe('0');
    expect((await one.read('usage')).creditsBalanceExact).toBe('10');
    expect((await one.read('usage/series?environment=test')).points).toMatchObject([{ meters: { pages: 1 } }]);
  });
});

describe('spend limits', () => {
  const limit = (amountMinor, per = 'total') => ({ spendLimit: { amountMinor, per } });
  const REACHED = 'spend_limit_reached';

  test("a key's limit survives rotation, and the keys that it makes spend from it", async () => {
    const one = await customer('flat', 1_000, { ...limit(22), maxConcurrent: 3 });
    const [child, outsider] = [await one.make(limit(999)), await one.newKey()];
    const grandchild = await child.make();
    for (const caller of [outsider, one, child, grandchild]) expect(await caller.verdict()).toBe('served');
    const { data } = await one.call(`/v1/api-keys/${one.keyId}/rotate`, {});
    expect(data).toMatchObject({ ...limit(22), maxConcurrent: 3 });
    const rotated = client(data);
    expect(await rotated.exhaust()).toEqual([1, REACHED]);
    for (const caller of [one, child, grandchild]) expect(await caller.verdict()).toBe(REACHED);
    expect((await one.mail(/key's spend limit is reached/)).text).toContain('0.20 USD of 0.22 USD');

    expect((await outsider.patch(`/v1/api-keys/${rotated.keyId}`, limit(30))).status).toBe(200);
    expect(await grandchild.exhaust()).toEqual([2, REACHED]);
    await outsider.patch(`/v1/api-keys/${rotated.keyId}`, { spendLimit: null });
    expect(await one.verdict()).toBe('served');
  });

  test('a key cannot get out from under its limits', async () => {
    const one = await customer('flat', 0, { ...limit(20, 'month'), maxConcurrent: 3 });
    const [child, outsider, sibling] = [await one.make(limit(5)), await one.newKey(), await one.newKey(limit(1))];
    const own = `/v1/api-keys/${one.keyId}`;
    const attempts = [
      one.patch(own, limit(21, 'month')),
      one.patch(own, limit(20, 'day')),
      one.patch(own, { spendLimit: null }),
      one.patch(own, { maxConcurrent: null }),
      child.patch(own, limit(21, 'month')),
      child.patch(`/v1/api-keys/${child.keyId}`, limit(6)),
      one.patch(`/v1/api-keys/${sibling.keyId}`, limit(2)),
      one.call(`/v1/api-keys/${outsider.keyId}/rotate`, {}),
      child.call(`${own}/rotate`, {}),
      one.call('/v1/api-keys', { name: 'wider', maxConcurrent: 4 }),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual(attempts.map(() => 403));
    expect((await one.patch(`/v1/api-keys/${child.keyId}`, limit(6))).data).toMatchObject({
      ...limit(6),
      maxConcurrent: 3,
    });
    expect((await one.patch(own, limit(19))).data).toMatchObject(limit(19));

    let last = child;
    for (let depth = 2; depth < 5; depth++) last = await last.make(limit(5));
    expect((await last.call('/v1/api-keys', { name: 'deep', ...limit(5) })).text).toContain('limits of 5 other keys');
    for (const bad of [limit(-1), limit(0.5), limit(1e13), limit(1, 'week')]) {
      expect((await outsider.patch(own, bad)).status).toBe(400);
    }
  });

  test("the account's needs billing.write, counts what the period has seen, and outlasts the loss of Redis's data", async () => {
    const one = await customer('flat', 1_000);
    const admin = await one.newKey({ scopes: ['admin.tenant'] });
    expect((await admin.patch('/v1/account', limit(30, 'month'))).text).toContain('billing.write');
    expect((await one.patch('/v1/account', { ...limit(30, 'month'), name: 'Other' })).text).toContain('admin.tenant');
    const reader = await one.newKey({ scopes: ['usage.read'] });
    expect((await reader.patch('/v1/account', limit(30, 'month'))).text).toContain('admin.tenant or billing.write');
    for (let i = 0; i < 4; i++) await admin.call('/data');
    expect((await one.patch('/v1/account', limit(30, 'month'))).data.spendLimit).toEqual({
      amountMinor: 30,
      per: 'month',
    });
    await one.call('/data');
    await one.call('/data');
    await one.reaches('usage', { spendLimit: { amountMinor: 30, usedExact: '25' } });
    await one.mail(/Your spend limit is nearly reached/);
    await clearRedis(tollgate.redis.url);
    expect(await one.exhaust()).toEqual([1, REACHED]);
    await one.mail(/Your spend limit is reached/);
  });
});

describe('included usage and quotas', () => {
  test('a free plan is refused past what it includes, with a warning before, by mail and webhook', async () => {
    const one = await customer('starter');
    const types = [];
    upstream.handlers.hook = (request, response) => {
      request.on('data', (body) => types.push(JSON.parse(body).type)).on('end', () => response.end());
    };
    await tollgate.adminOrThrow('POST', `${one.path}/webhook-endpoints`, {
      url: `${upstream.url}/hook`,
      events: ['included.*'],
    });
    await one.extract(20);
    expect((await one.mail(/included usage is nearly/)).text).toContain('0.08 USD of 0.10 USD');
    expect([await one.extract(4), await one.extract(1), await one.verdict()]).toEqual([
      'served',
      'quota_exceeded',
      'served',
    ]);
    await one.mail(/included usage is used up/);
    expect(await one.read('usage')).toMatchObject({ currency: 'usd', included: { amountMinor: 10, usedExact: '9.6' } });
    await until(() => types.length === 2);
    expect(types).toEqual(['included.warning', 'included.exhausted']);
  });

  test('a quota counts its meter, posted or not, and no calls', async () => {
    const one = await customer('paged');
    for (let i = 0; i < 11; i++) expect(await one.verdict()).toBe('served');
    await one.extract(6);
    await one.post({ meter: 'pages', quantity: 3 });
    expect(await one.extract(1)).toBe('quota_exceeded');
    await one.reaches('usage', { quota: { meter: 'pages', used: 9, remaining: 1 } });
    expect((await one.mail(/quota is used up/)).text).toContain('9 of 10 pages');
  });

  test("Stripe's meter gets the whole minor units past `included`, and no calls", async () => {
    const one = await customer('free');
    const { plans } = await one.read('billing');
    expect(plans.find(({ plan }) => plan === 'pro')).toMatchObject({
      includedMinor: 10,
      meterPrices: [{ amountExact: '0.4' }, { per: 3 }],
    });
    expect(plans.find(({ plan }) => plan === 'prepaid')).toMatchObject({
      pricePerCallExact: '0.02',
      pricePerCallMinor: 1,
    });
    expect((await one.call('/v1/billing/checkout', { plan: 'mispriced' })).text).toContain('one minor unit');
    const { data } = await one.call('/v1/billing/checkout', { plan: 'pro' });
    const { customer: customerId } = stripe.checkouts.complete(data.sessionId, {});
    await one.reaches('billing', { plan: 'pro', status: 'active' });
    for (const pages of [24, 0, 5]) expect(await one.extract(pages)).toBe('served');
    await one.call('/data');
    await until(() => stripe.meterTotal(customerId, 'overage') > 0);
    expect(stripe.meterTotal(customerId, 'overage')).toBe(1);
    await one.post({ meter: 'pages', quantity: 6 });
    await until(() => stripe.meterTotal(customerId, 'overage') > 1);
    expect(stripe.meterTotal(customerId, 'overage')).toBe(4);
    expect((await one.mail(/included usage is used up/)).text).toContain('added to your invoice');
  });
});

test('a daily limit starts again at midnight, and erasure leaves nothing of it', async () => {
  const one = await customer('flat', 1_000, { spendLimit: { amountMinor: 10, per: 'day' } });
  expect(await one.exhaust()).toEqual([3, 'spend_limit_reached']);
  await tollgate.advanceClock(DAY);
  expect(await one.exhaust()).toEqual([2, 'spend_limit_reached']);
  await one.reaches('usage', { creditsBalanceMinor: 980 });

  const tables = ['keys.spend_limits', 'billing.spend_limits', 'billing.metered_hours'];
  const sql = tables
    .map((table) => `SELECT '${table}' FROM ${table} WHERE account_id = '${one.accountId}'`)
    .join(' UNION ');
  const tablesWithRows = async () => (await queryOnce(tollgate.env.DATABASE_URL, sql)).length;
  expect(await tablesWithRows()).toBe(3);
  await tollgate.adminOrThrow('DELETE', one.path);
  await until(async () => (await tablesWithRows()) === 0);
});
