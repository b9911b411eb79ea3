import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { createDatabase, Installation, queryOnce, send, startRelay, startUpstream, until } from '@tollgate/testing';
import { limitRound, revocationRounds } from './rounds.ts';

let tollgate, upstream, database, relays;
const call = (key, gateway = 0) => tollgate.call('/', { key: key.rawKey, gateway });
const onBoth = async (key) =>
  (await Promise.all([call(key, 0), call(key, 1)])).map(({ status, error }) => error ?? status);
const revoke = ({ accountId, keyId }) => tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);

async function warmKey(plan = 'free') {
  const key = await tollgate.createKey({}, await tollgate.createAccount({ plan }));
  expect(await onBoth(key)).toEqual([200, 200]);
  return key;
}

/** Both gateways spend from one bucket again. */
function recovered() {
  return until(async () => {
    const key = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'ten' }));
    await call(key, 0);
    return (await call(key, 1)).headers['x-ratelimit-remaining'] === '8';
  });
}

beforeAll(async () => {
  [upstream, database] = [await startUpstream(), await createDatabase()];
  tollgate = await Installation.start({
    shape: 'split',
    gateways: 2,
    services: ['keys'],
    env: { DATABASE_URL: database.url },
    config: {
      plans: {
        free: { billing: 'free' },
        ten: { billing: 'free', rateLimits: [{ limit: 10, window: '1h' }] },
        quick: { billing: 'free', rateLimits: [{ limit: 1, window: '2s' }] },
      },
      routes: [{ path: '/', upstream: upstream.url }],
    },
    async prepare({ env, gateways, services }) {
      const [natsOfB, redisOfKeys, postgres] = await Promise.all(
        [env.NATS_URL, env.REDIS_URL, env.DATABASE_URL].map(startRelay),
      );
      relays = { natsOfB, redisOfKeys, postgres };
      gateways[1].env.NATS_URL = natsOfB.url;
      Object.assign(services.keys.env, { REDIS_URL: redisOfKeys.url, DATABASE_URL: postgres.url });
    },
  });
});

afterAll(async () => {
  await tollgate?.close();
  await Promise.all([upstream.close(), ...Object.values(relays).map((relay) => relay.close())]);
  await database.drop();
});

test(
  'over 200 rounds, no request that follows a revocation is admitted',
  () => revocationRounds(tollgate, 200),
  300_000,
);

test('50 calls at once against a limit of 10 admit exactly 10', () => limitRound(tollgate, upstream));

test('a retry after exactly Retry-After passes', async () => {
  const key = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'quick' }));
  const refusal = await until(async () =>
    (await Promise.all([call(key, 0), call(key, 1)])).find(({ status }) => status === 429),
  );
  await delay(Number(refusal.headers['retry-after']) * 1_000);
  expect((await call(key)).status).toBe(200);
});

test('X-Forwarded-For from a peer that is not trusted means nothing', async () => {
  const { rawKey } = await tollgate.createKey({ allowedIps: ['203.0.113.7'] });
  expect((await tollgate.call('/', { key: rawKey, headers: { 'x-forwarded-for': '203.0.113.7' } })).error).toBe(
    'ip_not_allowed',
  );
});

test('warm keys follow a change of plan, a suspension and its end', async () => {
  const first = await warmKey();
  const second = await tollgate.createKey({}, first.accountId);
  await onBoth(second);
  const account = `/accounts/${first.accountId}`;
  await tollgate.adminOrThrow('PATCH', account, { plan: 'ten' });
  for (const key of [first, second]) expect((await call(key, 1)).json.headers['tollgate-plan']).toBe('ten');
  await tollgate.adminOrThrow('POST', `${account}/suspensions`, { reason: 'support' });
  for (const key of [first, second]) expect(await onBoth(key)).toEqual(['key_suspended', 'key_suspended']);
  await tollgate.adminOrThrow('DELETE', `${account}/suspensions/support`);
  for (const key of [first, second]) expect(await onBoth(key)).toEqual([200, 200]);
});

test("a service takes nothing but the gateway's signed identity", async () => {
  const direct = (path, headers) =>
    send(tollgate.services.keys.url, path, { headers, bearer: tollgate.env.TOLLGATE_ADMIN_TOKEN });
  expect((await direct('/admin/v1/accounts')).status).toBe(401);
  expect((await direct('/admin/v1/accounts', { 'x-tollgate-identity': '{"kind":"operator"}' })).status).toBe(401);
});

test('a flush of Redis revives no key and stops no other', async () => {
  const [revoked, kept] = [await warmKey(), await warmKey()];
  await revoke(revoked);
  await tollgate.redis.command('FLUSHALL');
  expect([await onBoth(revoked), await onBoth(kept)]).toEqual([
    ['key_revoked', 'key_revoked'],
    [200, 200],
  ]);
});

describe('outages', () => {
  afterEach(recovered);

  test.each([
    ['cut', 'restore'],
    ['hold', 'release'],
  ])('a gateway whose NATS is on %s refuses the very next request', async (fault, mend) => {
    const key = await warmKey();
    relays.natsOfB[fault]();
    try {
      await revoke(key);
      expect((await call(key, 1)).error).toBe('key_revoked');
    } finally {
      relays.natsOfB[mend]();
    }
  });

  test('without NATS everything works, and its events are published when it is back', async () => {
    const waiting = async () => (await queryOnce(database.url, 'SELECT FROM keys.outbox')).length;
    await tollgate.nats.kill();
    const key = await warmKey();
    await revoke(key);
    expect(await onBoth(key)).toEqual(['key_revoked', 'key_revoked']);
    expect(await waiting()).toBeGreaterThanOrEqual(3);
    await tollgate.nats.start();
    await until(async () => (await waiting()) === 0);
  });

  test.each([
    ['stop', 'start'],
    ['pause', 'resume'],
  ])('after a %s of Redis keys work, limits are local, and a revocation still takes hold', async (fault, mend) => {
    const [key, limited, doomed] = [await warmKey(), await warmKey('ten'), await warmKey()];
    await tollgate.redis[fault]();
    try {
      expect(await onBoth(key)).toEqual([200, 200]);
      const statuses = (await Promise.all(Array.from({ length: 15 }, () => call(limited)))).map(({ status }) => status);
      expect(statuses.sort()).toEqual([...Array(10).fill(200), ...Array(5).fill(429)]);
      await onBoth(doomed);
      await revoke(doomed);
      const bound = performance.now() + 5_000;
      await until(async () => {
        const late = performance.now() > bound;
        const admitted = (await onBoth(doomed)).includes(200);
        return !admitted || late;
      });
      expect(await onBoth(doomed)).toEqual(['key_revoked', 'key_revoked']);
      expect((await send(tollgate.adminUrl, '/readyz')).status).toBe(200);
    } finally {
      await tollgate.redis[mend]();
    }
    await recovered();
    expect(await onBoth(doomed)).toEqual(['key_revoked', 'key_revoked']);
  });

  test('a revocation takes hold when only the keys service has lost Redis', async () => {
    const key = await warmKey();
    relays.redisOfKeys.cut();
    try {
      await revoke(key);
      await until(async () => (await onBoth(key)).every((error) => error === 'key_revoked'), { timeout: 5_000 });
    } finally {
      relays.redisOfKeys.restore();
    }
    await until(async () => (await queryOnce(database.url, 'SELECT FROM keys.invalidations')).length === 0);
  });

  test.each([
    ['PostgreSQL', () => relays.postgres.cut(), () => relays.postgres.restore()],
    ['the keys service', () => tollgate.services.keys.kill(), () => tollgate.services.keys.start()],
    ['an answer from the keys service', () => tollgate.services.keys.pause(), () => tollgate.services.keys.resume()],
  ])('without %s keys in use work, and what cannot be decided gets 503', async (_name, fault, mend) => {
    const [warm, cold] = [await warmKey(), await tollgate.createKey()];
    await fault();
    try {
      expect(await onBoth(warm)).toEqual([200, 200]);
      const [undecided, unknown, managed] = await Promise.all([
        call(cold),
        call(generateKey('sk_live_')),
        tollgate.admin('GET', `/accounts/${warm.accountId}`),
      ]);
      expect(undecided).toMatchObject({ status: 503, error: 'snapshot_unavailable', headers: { 'retry-after': '1' } });
      expect([unknown.status, managed.status]).toEqual([503, 503]);
      expect((await send(tollgate.adminUrl, '/readyz')).status).toBe(200);
    } finally {
      await mend();
    }
    await until(async () => (await call(cold)).status === 200);
  });
});
