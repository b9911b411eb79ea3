import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import {
  Installation,
  portOf,
  send,
  startNatsCluster,
  startRedisCluster,
  startUpstream,
  until,
} from '@tollgate/testing';
import pg from 'pg';
import { limitRound, revocationRounds } from '../gate/rounds.ts';

const ALLOWANCE = 5;
let tollgate, upstream, redis, nats;

beforeAll(async () => {
  const password = 'p@ss word';
  [upstream, redis, nats] = await Promise.all([
    startUpstream(),
    startRedisCluster({ password }),
    startNatsCluster({ password }),
  ]);
  tollgate = await Installation.start({
    shape: 'split',
    gateways: 2,
    services: ['keys', 'billing'],
    env: { REDIS_URL: redis.url, NATS_URL: nats.url },
    config: {
      outages: { creditAllowanceCalls: ALLOWANCE },
      forwardAuth: { admitTestKeys: true },
      plans: {
        free: { billing: 'free' },
        ten: { billing: 'free', rateLimits: [{ limit: 10, window: '1h' }] },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 1 },
      },
      routes: [{ path: '/', upstream: upstream.url, testUpstream: upstream.url }],
    },
  });
});
afterAll(async () => {
  await tollgate?.close();
  await Promise.all([upstream, redis, nats].map((one) => one?.close()));
});

const usageOf = ({ accountId }) => tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`);
const degraded = async () => /^tollgate_degraded 1/m.test((await send(tollgate.adminUrl, '/metrics')).text);
const refuses = (url) =>
  send(url, '/healthz').then(
    () => false,
    ({ code }) => code === 'ECONNREFUSED',
  );

async function prepaidKey(amountMinor) {
  const key = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'prepaid' }));
  await tollgate.adminOrThrow('POST', `/accounts/${key.accountId}/credits`, { amountMinor });
  return key;
}

/** A master serves only the keys of its own slots. */
const holds = (node, { accountId }) =>
  node.command('EXISTS', `tg:{${accountId}}:state`).then(
    () => true,
    () => false,
  );

async function settledAt(key, calls) {
  await until(async () => (await usageOf(key)).totalCallsAllTime >= calls);
  return usageOf(key);
}

describe('on Redis Cluster', () => {
  test('no request that follows a revocation is admitted', () => revocationRounds(tollgate, 50));

  test('50 calls at once against a limit of 10 admit exactly 10', () => limitRound(tollgate, upstream));

  test('on every master, 10 credits buy exactly 10 of 50 calls at once, and reach the ledger', async () => {
    for (const node of redis.nodes) {
      const key = await until(async () => {
        const one = await prepaidKey(10);
        return (await holds(node, one)) && one;
      });
      const calls = Array.from({ length: 50 }, (_, i) => tollgate.call('/', { key: key.rawKey, gateway: i % 2 }));
      expect((await Promise.all(calls)).filter(({ status }) => status === 200)).toHaveLength(10);
      expect(await settledAt(key, 10)).toMatchObject({ totalCallsAllTime: 10, creditsBalanceMinor: 0 });
    }
  });

  test.each([
    ['stop', 'start'],
    ['pause', 'resume'],
  ])('after a %s of one master, spending stops at the allowance and is settled afterwards', async (fault, recover) => {
    const [key, revoked] = [await prepaidKey(1_000), await tollgate.createKey()];
    const call = async ({ rawKey }) => (await tollgate.call('/', { key: rawKey })).status;
    expect([await call(key), await call(revoked)]).toEqual([200, 200]);
    await settledAt(key, 1);
    const node = redis.nodes[(await Promise.all(redis.nodes.map((one) => holds(one, key)))).indexOf(true)];
    await node[fault]();
    try {
      const statuses = [];
      for (let i = 0; i < ALLOWANCE + 3; i++) statuses.push(await call(key));
      expect(statuses).toEqual([...Array(ALLOWANCE).fill(200), 503, 503, 503]);
      await tollgate.adminOrThrow('DELETE', `/accounts/${revoked.accountId}/api-keys/${revoked.keyId}`);
      await until(async () => (await call(revoked)) === 401, { timeout: 5_000 });
      expect([await call(key), await degraded()]).toEqual([503, true]);
    } finally {
      await node[recover]();
    }
    await until(async () => !(await degraded()));
    // The call in flight at the failure may go uncharged, as nobody knows whether Redis charged it.
    expect([ALLOWANCE, ALLOWANCE + 1]).toContain((await settledAt(key, ALLOWANCE)).totalCallsAllTime);
    expect([await call(key), await call(revoked)]).toEqual([200, 401]);
  });
});

test('with admitTestKeys, /verify admits a test key and says that it is one', async () => {
  const { rawKey: key } = await tollgate.createKey({ environment: 'test' });
  const reply = await send(tollgate.adminUrl, '/verify/', { key });
  expect([reply.status, reply.headers['tollgate-environment']]).toEqual([200, 'test']);
});

describe('at SIGTERM', () => {
  test('a gateway under load answers every request that it accepted, and each is charged once', async () => {
    const key = await prepaidKey(1_000_000);
    const gateway = tollgate.gateways[1];
    const agent = new Agent({ keepAlive: true });
    const call = (path) =>
      new Promise((resolve) => {
        const read = (reply) =>
          text(reply).then(
            () => resolve(reply.statusCode),
            ({ code }) => resolve(code),
          );
        get(gateway.url + path, { agent, headers: { 'x-api-key': key.rawKey } }, read).on('error', ({ code }) =>
          resolve(code),
        );
      });
    const held = Promise.withResolvers();
    upstream.handlers.slow = (_request, response) => held.resolve(response);
    const [slow, stream] = [call('/slow'), call('/stream')];
    let served = 0;
    const clients = Array.from({ length: 20 }, async () => {
      for (let status; ; served++) if ((status = await call('/')) !== 200) return status;
    });
    await Promise.all([held.promise, until(() => served > 300)]);

    const exited = gateway.stop();
    expect(await Promise.all(clients)).toEqual(Array(20).fill('ECONNREFUSED'));
    (await held.promise).end('late');
    expect([await slow, await stream, await exited]).toEqual([200, 200, 0]);
    expect((await settledAt(key, served + 2)).creditsBalanceMinor).toBe(1_000_000 - served - 2);
  });

  test('a service finishes the request that it is working on', async () => {
    const { keys } = tollgate.services;
    const accountId = await tollgate.createAccount();
    const database = new pg.Client(tollgate.env.DATABASE_URL);
    await database.connect();
    await database.query('BEGIN');
    await database.query('SELECT FROM keys.accounts WHERE account_id = $1 FOR UPDATE', [accountId]);
    const renamed = tollgate.admin('PATCH', `/accounts/${accountId}`, { name: 'Renamed' });
    await until(
      async () =>
        (await database.query('SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))')).rowCount,
    );
    const exited = keys.stop();
    await until(() => refuses(keys.url));
    await database.end();
    expect([(await renamed).data?.name, await exited]).toEqual(['Renamed', 0]);
    await keys.start();
  });
});

test('events have three copies on NATS, and flow on when the node that leads them is killed', async () => {
  const client = await connect({
    servers: nats.nodes.map((node) => `127.0.0.1:${portOf(node)}`),
    user: 'tollgate',
    pass: 'p@ss word',
  });
  const { config, cluster } = await (
    await jetstreamManager(client)
  ).streams
    .info('TOLLGATE')
    .finally(() => client.close());
  expect(config.num_replicas).toBe(3);
  await nats.nodes.find((node) => cluster.leader === `nats-${portOf(node)}`).kill();

  const { accountId, keyId, rawKey } = await tollgate.createKey();
  expect((await tollgate.call('/', { key: rawKey })).status).toBe(200);
  // Billing tells the keys service of usage by an event.
  const counted = async () =>
    (await tollgate.adminOrThrow('GET', `/accounts/${accountId}/api-keys/${keyId}`)).totalCalls;
  expect(await until(counted, { timeout: 60_000 })).toBe(1);
});
