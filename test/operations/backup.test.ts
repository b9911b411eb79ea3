import { createHmac } from 'node:crypto';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { ALLOW_LOOPBACK, createDatabase, Installation, queryOnce, runCommand, scratchFolder } from '@tollgate/testing';
import { CHECKOUT, startReceiver, startRedis, startUpstream, until } from '@tollgate/testing';
import { decode, encode, jsonFrame } from '../../apps/cli/src/backup/format.ts';
import { backupTables } from '../compatibility/backup-tables.ts';

const NAME = 'Tab\t, back\\slash, "quote", \\. and 名前';
const folder = scratchFolder('backups');
const file = join(folder, 'running.backup');
const cleanUps = [];
let source, receiver, config, TOLLGATE_SECRET, key, revoked, endpoint;

const withCleanUp = (one, close = 'close') => (cleanUps.push(() => one[close]()), one);
const tollgate = (args, env = {}) => runCommand(args, { env, cwd: folder });
const restore = (url, name = file, env = {}, ...flags) =>
  tollgate(['restore', name, ...flags], { DATABASE_URL: url, TOLLGATE_SECRET, ...env });
const schemasIn = (url) => queryOnce(url, "SELECT FROM pg_namespace WHERE nspname IN ('keys', 'billing')");
const failure = (text) => ({ code: 1, stderr: expect.stringContaining(text) });

/** A database whose role owns it but is no superuser, as with a hosted PostgreSQL. */
async function hostedDatabase() {
  const url = new URL(withCleanUp(await createDatabase(), 'drop').url);
  const name = url.pathname.slice(1);
  await queryOnce(url.href, `CREATE ROLE ${name} LOGIN PASSWORD 'owner'; ALTER DATABASE ${name} OWNER TO ${name}`);
  return Object.assign(url, { username: name, password: 'owner' }).href;
}

/** Writes a valid backup whose frames `change` has edited. */
async function rewritten(name, change) {
  const frames = change(await Array.fromAsync(decode([gunzipSync(readFileSync(file))])));
  writeFileSync(join(folder, name), gzipSync(Buffer.concat(await Array.fromAsync(encode(frames)))));
  return name;
}

beforeAll(async () => {
  const upstream = withCleanUp(await startUpstream());
  receiver = withCleanUp(await startReceiver());
  config = {
    defaultPlan: 'prepaid',
    plans: { prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 5 } },
    webhooks: ALLOW_LOOPBACK,
    routes: [{ path: '/', upstream: upstream.url }],
  };
  source = withCleanUp(await Installation.start({ shape: 'embedded', config, env: { TOLLGATE_SECRET: undefined } }));
  TOLLGATE_SECRET = readFileSync(join(source.dataDir, 'secret'), 'utf8').trim();
  key = await source.createKey({ metadata: { note: NAME } });
  revoked = await source.createKey({}, key.accountId);
  const account = `/accounts/${key.accountId}`;
  await source.adminOrThrow('DELETE', `${account}/api-keys/${revoked.keyId}`);
  await source.adminOrThrow('POST', `${account}/credits`, { amountMinor: 20 });
  endpoint = await source.adminOrThrow('POST', `${account}/webhook-endpoints`, { url: receiver.url });
  for (let i = 0; i < 2; i++) await source.call('/', { key: key.rawKey });
  await until(async () => (await source.adminOrThrow('GET', `${account}/usage`)).creditsBalanceMinor === 10);
  expect(await tollgate(['backup', file, '--data-dir', source.dataDir])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(join(source.dataDir, 'secret')),
  });
});
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

test('the file is private, holds no secret, and is never overwritten', async () => {
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const contents = gunzipSync(readFileSync(file)).toString();
  expect(contents).toContain(key.keyId);
  expect(contents).toMatch(/"release":"\d+\./);
  expect([key.rawKey, endpoint.secret, TOLLGATE_SECRET].filter((secret) => contents.includes(secret))).toEqual([]);
  expect(await tollgate(['backup', file, '--data-dir', source.dataDir])).toMatchObject(failure('is there already'));
  expect(await tollgate(['backup'])).toMatchObject(failure('There is no installation'));
  expect(existsSync(join(folder, '.tollgate'))).toBe(false);
});

test('docs/retention.md names every table, and no other', () => {
  const page = readFileSync(join(CHECKOUT, 'docs/retention.md'), 'utf8');
  const firstCells = /^## PostgreSQL$[^]*?^## /m.exec(page)[0].match(/^\|[^|]*/gm);
  const listed = firstCells.join().match(/(?<=`)[a-z_.]+(?=`)/g);
  // A name without a schema is of a table that each schema has. A backup holds all but `migrations`.
  const tables = backupTables(file).map(({ name }) => (listed.includes(name) ? name : name.split('.')[1]));
  expect(new Set([...tables, 'migrations'])).toEqual(new Set(listed));
});

test('restored into external PostgreSQL, every key, balance and endpoint works', async () => {
  const url = await hostedDatabase();
  const redis = withCleanUp(await startRedis());
  await redis.command('HSET', `tg:{${key.accountId}}:state`, 'stale', 1);
  await redis.command('SET', 'theirs', 1);
  expect(await restore(url, file, { REDIS_URL: redis.url })).toMatchObject(failure('--clear-redis'));
  expect(await restore(url, file, { REDIS_URL: redis.url }, '--clear-redis')).toMatchObject({ code: 0 });
  expect(await redis.command('KEYS', '*')).toEqual(['theirs']);
  expect(await restore(url)).toMatchObject(failure('The database is not empty'));

  const target = withCleanUp(
    await Installation.start({ config, env: { DATABASE_URL: url, REDIS_URL: redis.url, TOLLGATE_SECRET } }),
  );
  const account = `/accounts/${key.accountId}`;
  for (const path of ['/webhook-endpoints', '/audit-log'])
    expect(await target.adminOrThrow('GET', account + path)).toEqual(await source.adminOrThrow('GET', account + path));
  expect((await target.adminOrThrow('GET', `${account}/api-keys`)).keys).toMatchObject([{ metadata: { note: NAME } }]);
  expect((await target.adminOrThrow('GET', `${account}/billing/ledger`)).entries).toMatchObject([
    { amountMinor: -10, balanceMinor: 10 },
    { amountMinor: 20, balanceMinor: 20 },
  ]);
  const outcomes = [];
  for (const { rawKey } of [revoked, key, key, key]) outcomes.push((await target.call('/', { key: rawKey })).error);
  expect(outcomes).toEqual(['key_revoked', undefined, undefined, 'insufficient_credits']);
  await target.adminOrThrow('POST', `${account}/credits`, { amountMinor: 5 });
  expect((await target.call('/', { key: key.rawKey })).status).toBe(200);

  await target.adminOrThrow('POST', `${account}/events`, { type: 'order.paid', data: {} });
  const { headers, body } = await receiver.take('order.paid');
  const [, time, signature] = /^t=(\d+),v1=(\w+)$/.exec(headers['tollgate-signature']);
  expect(signature).toBe(createHmac('sha256', endpoint.secret).update(`${time}.${body}`).digest('hex'));
  expect(await restore(url)).toMatchObject(failure('Tollgate is running on this database'));
  await target.close();
});

test('a wrong secret, or a file that is not whole, restores nothing', async () => {
  const url = await hostedDatabase();
  const bytes = readFileSync(file);
  writeFileSync(join(folder, 'cut'), bytes.subarray(0, -200));
  writeFileSync(join(folder, 'edited'), gzipSync(gunzipSync(bytes).toString().replace('Acme', 'Acne')));
  writeFileSync(join(folder, 'other'), 'routes: []\n');
  const later = await rewritten('later', ([header, ...rest]) => [
    {
      ...header,
      payload: Buffer.from(header.payload.toString().replace('"keys":[', '"keys":["future-0000000009999",')),
    },
    ...rest,
  ]);
  expect(await restore(url, file, { TOLLGATE_SECRET: 'x'.repeat(32) })).toMatchObject(failure('TOLLGATE_SECRET lacks'));
  const errors = {
    cut: 'cut short',
    edited: 'checksum',
    other: 'not a file that',
    missing: 'no such file',
    [later]: 'a later Tollgate',
  };
  for (const [name, text] of Object.entries(errors)) expect(await restore(url, name)).toMatchObject(failure(text));
  expect(await schemasIn(url)).toEqual([]);
});

test("an older release's backup is migrated, also into a database that was migrated before", async () => {
  const url = await hostedDatabase();
  // As if only the first migration of the webhooks service had existed.
  const older = await rewritten('older', ([first, ...rest]) => {
    const header = JSON.parse(first.payload);
    header.migrations.webhooks.length = 1;
    let keep;
    const stillThere = ({ kind, payload }) =>
      (keep = kind === 'table' ? JSON.parse(payload).schema !== 'webhooks' : kind === 'sequences' || keep);
    return [jsonFrame('header', header), ...rest.filter(stillThere)];
  });
  expect((await tollgate(['migrate'], { DATABASE_URL: url })).code).toBe(0);
  const { stdout } = await restore(url, older, { TOLLGATE_SECRET: undefined }, '--without-secret', '--json');
  expect(JSON.parse(stdout).migrations).toContainEqual(expect.stringMatching(/^webhooks-/));
  expect(await queryOnce(url, 'SELECT account_id FROM keys.accounts')).toEqual([{ account_id: key.accountId }]);
  expect(await queryOnce(url, 'SELECT FROM webhooks.endpoints')).toEqual([]);
});

test('a stopped installation is backed up too, and a new data folder keeps the secret', async () => {
  const { rawKey } = await source.createKey({}, key.accountId);
  await source.gateways[0].stop();
  expect((await tollgate(['backup', 'stopped', '--data-dir', source.dataDir])).code).toBe(0);
  const prepare = async ({ dataDir }) =>
    expect(await tollgate(['restore', 'stopped', '--data-dir', dataDir], { TOLLGATE_SECRET })).toMatchObject({
      code: 0,
    });
  const copy = withCleanUp(
    await Installation.start({ shape: 'embedded', config, env: { TOLLGATE_SECRET: undefined }, prepare }),
  );
  expect((await copy.call('/', { key: rawKey })).status).toBe(200);
  expect((await copy.adminOrThrow('GET', `/accounts/${key.accountId}/webhook-endpoints/secret`)).secret).toBe(
    endpoint.secret,
  );
});
