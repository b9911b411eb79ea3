import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  createDatabase,
  freePort,
  Installation,
  makeCertificate,
  ProductProcess,
  runCommand,
  scratchFolder,
  send,
  startNats,
  startRedis,
  startRedisSentinel,
  startUpstream,
  twoPorts,
  until,
} from '@tollgate/testing';

const SECRETS = { TOLLGATE_ADMIN_TOKEN: 't'.repeat(32), TOLLGATE_SECRET: 's'.repeat(32) };
const ANY_PORTS = ['--port', '0', '--admin-port', '0'];
let upstream, config;
const cleanUps = [];

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function start(args) {
  const product = new ProductProcess(['start', ...args], {}, await twoPorts());
  cleanUps.push(() => product.stop());
  await product.start();
  const curl = await until(() => /curl -H "X-Api-Key: (\S+)" http:\/\/[^/]+(\S+)/.exec(product.lines.join('\n')));
  return { product, key: curl[1], path: curl[2] };
}

function expectRefusal({ code, stdout, stderr }, message) {
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(message) });
  expect(stdout + stderr).not.toMatch(/\n\s+at |hunter2/);
}

beforeAll(async () => {
  upstream = await startUpstream();
  config = { routes: [{ path: '/', upstream: upstream.url }] };
});

afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  await upstream.close();
});

test('the demo prints a curl line that works, also after kill -9, and Ctrl-C leaves nothing running', async () => {
  const dataDir = join(scratchFolder(), 'my data', 'é');
  const { product, key, path } = await start(['--demo', '--data-dir', dataDir]);
  expect((await send(product.url, path, { key })).json.forecasts).not.toHaveLength(0);

  await product.kill();
  await product.start();
  expect((await send(product.url, path, { key })).status).toBe(200);
  expectRefusal(
    await runCommand(['start', '--demo', '--data-dir', dataDir, ...ANY_PORTS]),
    /in use by another Tollgate/,
  );

  const postgres = parseInt(readFileSync(join(dataDir, 'postgres/postmaster.pid'), 'utf8'));
  expect(isRunning(postgres)).toBe(true);
  expect(await product.stop('SIGINT')).toBe(0);
  expect(isRunning(postgres)).toBe(false);
});

test('--upstream protects an API with no file, and the command finds the running instance', async () => {
  const dataDir = scratchFolder();
  const { product, key } = await start(['--upstream', upstream.url, '--data-dir', dataDir]);
  expect((await send(product.url, '/things')).status).toBe(401);
  const { headers } = (await send(product.url, '/things', { key })).json;
  const revoked = await runCommand([
    'keys',
    'revoke',
    headers['tollgate-account'],
    headers['tollgate-key'],
    '--data-dir',
    dataDir,
  ]);
  expect(revoked.code).toBe(0);
  expect((await send(product.url, '/things', { key })).error).toBe('key_revoked');
  await product.stop();
});

test('init writes a file that check accepts, and overwrites nothing', async () => {
  const cwd = scratchFolder();
  expect((await runCommand(['init'], { cwd })).code).toBe(0);
  expect(JSON.parse((await runCommand(['check', '--json'], { cwd })).stdout)).toMatchObject({
    success: true,
    routes: 1,
  });
  expectRefusal(await runCommand(['init'], { cwd }), /there already/);
});

test('what stops a start is named, with no stack trace and no password', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'bad.yaml'), 'routes:\n  - path: /\n    upstrem: http://127.0.0.1:9\n');
  writeFileSync(join(cwd, 'tollgate.json'), JSON.stringify(config));
  const nowhere = `user:hunter2@127.0.0.1:${await freePort()}`;
  const serving = { ...SECRETS, TOLLGATE_KEYS_URL: upstream.url, NATS_URL: `nats://${nowhere}` };
  const redis = await startRedis();
  cleanUps.push(() => redis.close());
  const cases = [
    [['start', '--port', new URL(upstream.url).port], {}, /Port \d+ on 127.0.0.1 is in use.*--port/],
    [['start', '--config', 'bad.yaml'], {}, /bad.yaml:3.*upstream/],
    [['start'], { ...SECRETS, DATABASE_URL: `postgres://${nowhere}/db` }, /PostgreSQL at DATABASE_URL.*ECONNREFUSED/],
    [['start'], { DATABASE_URL: `postgres://${nowhere}/db` }, /needs TOLLGATE_ADMIN_TOKEN, TOLLGATE_SECRET/],
    [['serve', 'keys'], SECRETS, /needs REDIS_URL, NATS_URL, DATABASE_URL/],
    [['serve', 'gateway'], { ...serving, REDIS_URL: `redis://${nowhere}` }, /Redis at REDIS_URL.*ECONNREFUSED/],
    [['serve', 'gateway'], { ...serving, REDIS_URL: redis.url }, /NATS at NATS_URL/],
  ];
  for (const [[command, ...rest], env, message] of cases)
    expectRefusal(await runCommand([command, ...ANY_PORTS, ...rest], { cwd, env }), message);
  expect(existsSync(join(cwd, '.tollgate'))).toBe(false);
});

test('migrations that start together run once, and a second process without Redis is refused', async () => {
  const database = await createDatabase();
  cleanUps.push(() => database.drop());
  const env = { DATABASE_URL: database.url };
  const runs = await Promise.all([1, 2, 3].map(() => runCommand(['migrate', '--json'], { env })));
  expect(runs.map(({ stdout }) => JSON.parse(stdout).keys.length > 0).sort()).toEqual([false, false, true]);

  const tollgate = await Installation.start({ config, env });
  cleanUps.push(() => tollgate.close());
  expectRefusal(
    await tollgate.command('start', '--config', tollgate.configFile, ...ANY_PORTS),
    /Another Tollgate.*REDIS_URL/,
  );
  await tollgate.close();
});

test('it runs on Sentinel and NATS with TLS and passwords, and a failover revives no key', async () => {
  const tls = makeCertificate();
  const password = 'p@ss:w/rd';
  const [redis, nats] = await Promise.all([startRedisSentinel({ tls, password }), startNats({ tls, password })]);
  cleanUps.push(() => Promise.all([redis.close(), nats.close()]));
  const tollgate = await Installation.start({
    config,
    env: { REDIS_URL: redis.url, NATS_URL: nats.url, NODE_EXTRA_CA_CERTS: tls.caFile },
  });
  cleanUps.push(() => tollgate.close());
  const [kept, doomed] = [await tollgate.createKey(), await tollgate.createKey()];
  for (const { rawKey } of [kept, doomed]) expect((await tollgate.call('/', { key: rawKey })).status).toBe(200);

  // The replica is made to have missed the revocation.
  const stamp = `tg:{${doomed.accountId}}:v:${doomed.keyId}`;
  const master = await redis.master();
  const before = await master.command('GET', stamp);
  expect(before).not.toBeNull();
  await tollgate.adminOrThrow('DELETE', `/accounts/${doomed.accountId}/api-keys/${doomed.keyId}`);
  await until(async () => {
    await master.command('SET', stamp, before);
    return (await redis.nodes.find((node) => node !== master).command('GET', stamp)) === before;
  });
  await redis.failover();

  const promoted = await redis.master();
  await promoted.command('DEL', `tg:{${kept.accountId}}:state`);
  await until(async () => {
    expect((await tollgate.call('/', { key: kept.rawKey })).status).toBe(200);
    return promoted.command('EXISTS', `tg:{${kept.accountId}}:state`);
  });
  expect((await tollgate.call('/', { key: doomed.rawKey })).error).toBe('key_revoked');
});
