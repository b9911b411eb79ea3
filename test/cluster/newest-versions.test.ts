// The product's main job on Valkey, PostgreSQL 18 and Node 26.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { spawnTethered } from '@tollgate/embedded';
import { ALLOW_LOOPBACK, freePort, Installation, queryOnce, scratchFolder } from '@tollgate/testing';
import { startReceiver, startServer, startUpstream, until } from '@tollgate/testing';
import { Redis } from 'ioredis';
import { limitRound, revocationRounds } from '../gate/rounds.ts';
import { preparePostgres } from './postgres.ts';
import { PROGRAMS } from './programs.ts';

let tollgate, upstream, receiver, valkey, postgres;

async function startValkey() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const folder = scratchFolder('valkey');
  return startServer({
    url: `redis://127.0.0.1:${port}`,
    command: PROGRAMS['valkey-server'],
    args,
    folder,
    ready: /Ready to accept/,
  });
}

async function startPostgres18() {
  const port = await freePort();
  const dataDir = join(scratchFolder('postgres'), 'data');
  const { command, args, options, stopSignal } = await preparePostgres({
    dataDir,
    port,
    user: 'tollgate',
    password: 'secret',
  });
  const { child, exited } = spawnTethered(command, args, options);
  const url = `postgres://tollgate:secret@127.0.0.1:${port}/tollgate`;
  await until(() => queryOnce(url, 'SELECT 1'));
  return { url, close: () => (child.kill(stopSignal), exited) };
}

beforeAll(async () => {
  [upstream, receiver, valkey, postgres] = await Promise.all([
    startUpstream(),
    startReceiver(),
    startValkey(),
    startPostgres18(),
  ]);
  tollgate = await Installation.start({
    shape: 'replicas',
    gateways: 2,
    realClock: true,
    env: { DATABASE_URL: postgres.url, REDIS_URL: valkey.url },
    config: {
      webhooks: ALLOW_LOOPBACK,
      plans: {
        free: { billing: 'free' },
        ten: { billing: 'free', rateLimits: [{ limit: 10, window: '1h' }] },
        quota: { billing: 'free', quota: { limit: 10, per: 'month' } },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 7 },
      },
      routes: [{ path: '/', upstream: upstream.url }],
    },
    prepare: ({ processes }) => processes.forEach((one) => (one.node = PROGRAMS.node)),
  });
});
afterAll(async () => {
  await tollgate?.close();
  await Promise.all([upstream, receiver, valkey, postgres].map((one) => one?.close()));
});

async function servedOf50({ rawKey: key }) {
  const replies = await Promise.all(Array.from({ length: 50 }, (_, i) => tollgate.call('/', { key, gateway: i % 2 })));
  return replies.filter(({ status }) => status === 200).length;
}

test('the versions are the ones named', async () => {
  const client = new Redis(valkey.url);
  expect(await client.info('server').finally(() => client.disconnect())).toMatch(/^valkey_version:/m);
  expect((await queryOnce(postgres.url, 'SHOW server_version'))[0].server_version).toMatch(/^18\./);
  expect(execFileSync(PROGRAMS.node, ['--version'], { encoding: 'utf8' })).toMatch(/^v26\./);
  for (const { pid } of tollgate.gateways)
    expect(execFileSync('ps', ['-o', 'args=', '-p', String(pid)], { encoding: 'utf8' })).toContain(PROGRAMS.node);
});

test('no request that follows a revocation is admitted', () => revocationRounds(tollgate, 20));

test('a rate limit is exact across replicas', () => limitRound(tollgate, upstream));

test('a quota is exact across replicas', async () => {
  expect(await servedOf50(await tollgate.createKey({}, await tollgate.createAccount({ plan: 'quota' })))).toBe(10);
});

test('credit buys exactly its calls, a 5xx is free, and the ledger adds up', async () => {
  const key = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'prepaid' }));
  const account = `/accounts/${key.accountId}`;
  await tollgate.adminOrThrow('POST', `${account}/credits`, { amountMinor: 73 });
  expect(await servedOf50(key)).toBe(10);
  await tollgate.adminOrThrow('POST', `${account}/credits`, { amountMinor: 14 });
  expect((await tollgate.call('/?status=500', { key: key.rawKey })).status).toBe(500);
  expect((await tollgate.call('/', { key: key.rawKey })).status).toBe(200);
  await until(async () => (await tollgate.adminOrThrow('GET', `${account}/usage`)).totalCallsAllTime === 11);
  await until(async () => (await tollgate.adminOrThrow('GET', `${account}/billing/ledger`)).balanceMinor === 10);
});

test('an event becomes a webhook', async () => {
  const { accountId, keyId } = await tollgate.createKey();
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, { url: receiver.url });
  await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);
  expect((await receiver.take('key.revoked')).event.data).toMatchObject({ keyId });
});

test('the processes warn of nothing, and end cleanly', async () => {
  expect(await Promise.all(tollgate.gateways.map((one) => one.stop()))).toEqual([0, 0]);
  expect(tollgate.logs).not.toMatch(/DeprecationWarning|ExperimentalWarning|"level":"error"/);
});
