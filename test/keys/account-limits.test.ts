import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { Redis } from 'ioredis';
import { ALL_SCOPES, DAY, Harness } from './harness.ts';

const harness = new Harness(() => ({
  shape: 'replicas',
  gateways: 2,
  config: {
    plans: {
      free: { billing: 'free' },
      small: {
        billing: 'free',
        maxKeys: 2,
        quota: { limit: 5, per: 'month' },
        rateLimits: [{ limit: 2, window: '1d' }],
      },
      sandbox: { billing: 'free', quota: { limit: 3, per: 'month' }, testQuota: { limit: 10, per: 'month' } },
      prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 1, testQuota: { limit: 2, per: 'day' } },
    },
  },
}));

type Key = { accountId: string; rawKey: string };

const keyOn = async (account: object, fields = {}) =>
  harness.tollgate.createKey(fields, await harness.tollgate.createAccount(account));
const override = ({ accountId }: Key, overrides: unknown) =>
  harness.tollgate.admin('PATCH', `/accounts/${accountId}`, { overrides });
const usage = async (key: Key) => (await harness.as(key, 'GET /usage')).data;

/** One call after another, on each replica in turn. */
async function outcomes({ rawKey }: Key, count: number) {
  const all = [];
  while (all.length < count) all.push(await harness.outcome(rawKey, { gateway: all.length % 2 }));
  return all;
}

describe('overrides', () => {
  test("rate limits replace the plan's on every replica at once, for that account alone, until they are cleared", async () => {
    const [key, neighbour] = [await keyOn({ plan: 'small' }), await keyOn({ plan: 'small' })];
    expect(await outcomes(key, 3)).toEqual([200, 200, 'rate_limited']);
    await override(key, { rateLimits: [{ limit: 2, window: '2d' }] });
    expect(await outcomes(key, 3)).toEqual([200, 200, 'rate_limited']);
    expect(await outcomes(neighbour, 3)).toEqual([200, 200, 'rate_limited']);
    await override(key, { rateLimits: [] });
    expect(await outcomes(key, 2)).toEqual([200, 'quota_exceeded']);
    await override(key, { rateLimits: null });
    expect(await outcomes(key, 2)).toEqual(['rate_limited', 'rate_limited']);
  });

  test('a quota holds on a plan that has none, and is in the usage and the warnings', async () => {
    const key = await harness.tollgate.createKey({}, await harness.accountWithWebhook());
    expect(await outcomes(key, 2)).toEqual([200, 200]);
    await override(key, { quota: { limit: 3, per: 'month' } });
    expect((await usage(key)).quota).toMatchObject({ limit: 3, used: 0, per: 'month' });
    // Billing warns by the account as it last heard of it, when usage comes in. Refusals are usage too.
    expect(await outcomes(key, 5)).toEqual([200, 200, 200, 'quota_exceeded', 'quota_exceeded']);
    const exceeded = await until(async () => {
      await outcomes(key, 1);
      return harness.receiver.received.find(({ event }) => event.type === 'quota.exceeded');
    });
    expect(exceeded.event.data).toMatchObject({ used: 3, limit: 3 });

    await override(key, { quota: { limit: 4, per: 'month' } });
    expect(await outcomes(key, 2)).toEqual([200, 'quota_exceeded']);
    expect((await harness.tollgate.adminOrThrow('GET', `/accounts/${key.accountId}/usage`)).quota.limit).toBe(4);
    await override(key, null);
    expect([...(await outcomes(key, 2)), (await usage(key)).quota]).toEqual([200, 200, null]);
  });

  test('maxKeys bounds creation and imports', async () => {
    const key = await keyOn({ plan: 'small', overrides: { maxKeys: 1 } });
    const create = () => harness.tollgate.admin('POST', `/accounts/${key.accountId}/api-keys`, { name: randomUUID() });
    expect((await create()).json).toMatchObject({
      error: 'key_limit_reached',
      message: expect.stringContaining('1 key'),
    });
    await override(key, { maxKeys: 4 });
    expect([(await create()).status, (await create()).status]).toEqual([201, 201]);
    const file = ['key,status', ...['revoked', '', '', 'expired'].map((status) => `${randomUUID()},${status}`)].join(
      '\n',
    );
    expect(await harness.tollgate.adminOrThrow('POST', `/key-imports?accountId=${key.accountId}`, file)).toMatchObject({
      imported: 3,
      errors: [{ row: 4, message: expect.stringContaining('overrides.maxKeys') }],
    });
    expect((await create()).status).toBe(409);
  });

  test('a change keeps what it does not name, outlasts a change of plan, and is audited once', async () => {
    const key = await keyOn({}, { scopes: ALL_SCOPES });
    await override(key, { maxKeys: 7, rateLimits: [{ limit: 5, window: '60s' }] });
    const expected = { rateLimits: [{ limit: 5, window: '1m' }], quota: { limit: 0, per: 'day' } };
    for (let repeat = 0; repeat < 2; repeat++) await override(key, { maxKeys: null, quota: expected.quota });
    await harness.tollgate.adminOrThrow('PATCH', `/accounts/${key.accountId}`, { plan: 'small' });
    expect((await harness.as(key, 'GET /account')).data.overrides).toEqual(expected);
    const { entries } = (await harness.as(key, 'GET /audit-log?action=account.updated')).data;
    expect(entries).toMatchObject([
      { details: { plan: 'small' } },
      { details: { overrides: expected }, actor: { type: 'operator' } },
      { details: { overrides: { maxKeys: 7 } } },
    ]);
    expect((await harness.as(key, 'PATCH /account', { overrides: null })).status).toBe(400);
  });

  test('bad input names its field', async () => {
    const key = await keyOn({});
    const limit = { limit: 1, window: '1m' };
    for (const [overrides, cause] of [
      [{ maxKeys: 0 }, 'overrides.maxKeys:'],
      [{ quota: { limit: 5 } }, 'overrides.quota.per:'],
      [{ rateLimits: [{ limit: 5, window: 'soon' }] }, 'overrides.rateLimits.0.window:'],
      [{ rateLimits: [limit, limit] }, 'one window twice'],
      [{ billing: 'free' }, 'billing'],
    ] as const) {
      expect((await override(key, overrides)).json).toMatchObject({ message: expect.stringContaining(cause) });
    }
  });

  test('the command sets and clears them', async () => {
    const { accountId } = await keyOn({});
    const update = (...args: string[]) => harness.tollgate.command('accounts', 'update', accountId, '--json', ...args);
    const set = await update('--rate-limits', '10/1s,99/1d', '--quota', '500/month', '--max-keys', '9');
    expect(JSON.parse(set.stdout).overrides).toEqual({
      rateLimits: [
        { limit: 10, window: '1s' },
        { limit: 99, window: '1d' },
      ],
      quota: { limit: 500, per: 'month' },
      maxKeys: 9,
    });
    const cleared = await update('--rate-limits', '', '--quota', 'plan', '--max-concurrent', '4');
    expect(JSON.parse(cleared.stdout).overrides).toEqual({ rateLimits: [], maxKeys: 9, maxConcurrent: 4 });
  });
});

test("a key is told which of its settings have no effect, by its account's limits of the moment", async () => {
  const owner = await keyOn({ plan: 'small', overrides: { maxKeys: 9 } }, { scopes: ALL_SCOPES });
  const create = async (fields: object) => (await harness.as(owner, 'POST /api-keys', { name: 'a', ...fields })).data;
  const key = await create({ rateLimits: [{ limit: 100, window: '1d' }] });
  const warnings = ["rateLimits: 100 in 1d has no effect, as the plan's limit of 2 in 1d still applies."];
  expect(key.warnings).toEqual(warnings);
  expect((await harness.as(owner, `PATCH /api-keys/${key.keyId}`, { name: 'b' })).data.warnings).toEqual(warnings);
  expect((await harness.as(owner, `POST /api-keys/${key.keyId}/rotate`)).data.warnings).toEqual(warnings);
  await override(owner, { rateLimits: [{ limit: 101, window: '1d' }] });
  expect((await harness.onKey({ ...owner, ...key }, 'GET')).data.warnings).toEqual([]);
  expect((await create({ type: 'publishable' })).warnings).toEqual([
    expect.stringMatching(/^allowedOrigins: is empty/),
  ]);
});

describe('the test quota', () => {
  const sandboxKey = { environment: 'test' };

  test('is exact across replicas and keys, apart from the live quota, and outlasts an emptied Redis', async () => {
    const live = await keyOn({ plan: 'sandbox' });
    const keys = await Promise.all([1, 2].map(() => harness.tollgate.createKey(sandboxKey, live.accountId)));
    expect(await outcomes(live, 1)).toEqual([200]);
    const burst = await Promise.all(
      Array.from({ length: 40 }, (_, i) => harness.outcome(keys[i % 2]!.rawKey, { gateway: (i >> 1) % 2 })),
    );
    expect(burst.sort()).toEqual([...Array(10).fill(200), ...Array(30).fill('quota_exceeded')]);
    const refusal = await harness.tollgate.call('/items', { key: keys[0]!.rawKey });
    expect(refusal.json.message).toContain('test keys');
    expect(Number(refusal.headers['retry-after'])).toBeLessThanOrEqual(31 * 86_400);
    await until(async () => (await usage(live)).testQuota.used === 10);
    expect(await usage(keys[0]!)).toMatchObject({ quota: { used: 1 }, testQuota: { limit: 10, remaining: 0 } });

    const redis = new Redis(harness.tollgate.env.REDIS_URL!);
    await redis.flushall();
    redis.disconnect();
    expect(await outcomes(keys[0]!, 2)).toEqual(['quota_exceeded', 'quota_exceeded']);
    expect(await outcomes(live, 3)).toEqual([200, 200, 'quota_exceeded']);
  });

  test('costs no credit, and comes back with its period', async () => {
    await harness.tollgate.advanceClock(DAY - (harness.tollgate.now() % DAY));
    const key = await keyOn({ plan: 'prepaid' }, sandboxKey);
    expect(await outcomes(key, 3)).toEqual([200, 200, 'quota_exceeded']);
    await until(async () => (await usage(key)).testQuota.used === 2);
    expect(await usage(key)).toMatchObject({ creditsBalanceMinor: 0, totalCallsAllTime: 0, quota: null });
    await harness.tollgate.advanceClock(DAY);
    expect(await outcomes(key, 3)).toEqual([200, 200, 'quota_exceeded']);
  });

  test('is kept apart from the live quota while Redis is unavailable too', async () => {
    const live = await keyOn({ plan: 'sandbox' });
    const { rawKey } = await harness.tollgate.createKey(sandboxKey, live.accountId);
    await harness.tollgate.redis!.stop();
    try {
      await until(async () => (await harness.as(live, 'GET /usage')).status === 200);
      for (let call = 0; call < 10; call++) expect(await harness.outcome(rawKey)).toBe(200);
      expect([await harness.outcome(rawKey), await harness.outcome(live.rawKey)]).toEqual(['quota_exceeded', 200]);
    } finally {
      await harness.tollgate.redis!.start();
    }
  });
});
