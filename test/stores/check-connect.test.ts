import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  createDatabase,
  freePort,
  makeCertificate,
  queryOnce,
  runCommand,
  scratchFolder,
  startMailbox,
  startNats,
  startRedis,
  startUpstream,
} from '@tollgate/testing';
import { SMTPServer } from 'smtp-server';

const tls = makeCertificate();
let database, redis, nats, mailbox, strictSmtp, upstream, secure, secureUrl, smtpPort;

beforeAll(async () => {
  [database, redis, nats, mailbox, upstream] = await Promise.all([
    createDatabase(),
    startRedis({ password: 'right' }),
    startNats({ password: 'right' }),
    startMailbox(),
    startUpstream(),
  ]);
  secure = createServer(tls).listen(await freePort(), '127.0.0.1');
  await once(secure, 'listening');
  secureUrl = `https://127.0.0.1:${secure.address().port}`;
  const onAuth = (_login, _session, done) => done(new Error('Invalid user or password'));
  strictSmtp = new SMTPServer({ disabledCommands: ['STARTTLS'], disableReverseLookup: true, closeTimeout: 1, onAuth });
  await once(strictSmtp.listen((smtpPort = await freePort()), '127.0.0.1'), 'listening');
});

afterAll(async () => {
  secure.close();
  await new Promise((closed) => strictSmtp.close(closed));
  await Promise.all([database.drop(), redis.close(), nats.close(), mailbox.close(), upstream.close()]);
});

async function check(config, env, ...flags) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'tollgate.json'), JSON.stringify(config));
  const result = await runCommand(['check', '--connect', ...flags], { cwd, env });
  expect(result.stderr).toBe('');
  expect(result.stdout).not.toContain('hunter2');
  expect(readdirSync(cwd)).toEqual(['tollgate.json']);
  return result;
}

const byName = ({ stdout }) =>
  Object.fromEntries(
    JSON.parse(stdout).connections.map(({ name, status, message }) => [name, `${status}: ${message}`]),
  );

test('what works passes, and nothing is created or sent', async () => {
  const routes = [
    { path: '/', upstream: upstream.url, testUpstream: secureUrl },
    { path: '/more', upstream: `${upstream.url}/base` },
  ];
  const stores = { DATABASE_URL: database.url, REDIS_URL: redis.url, NATS_URL: nats.url, SMTP_URL: mailbox.url };
  const result = await check({ routes }, { ...stores, NODE_EXTRA_CA_CERTS: tls.caFile }, '--json');
  expect(byName(result)).toEqual({
    PostgreSQL: expect.stringMatching(/^ok: PostgreSQL \d+\.\d+\.$/),
    Redis: expect.stringMatching(/^ok/),
    NATS: expect.stringMatching(/^ok.*no stream yet/),
    SMTP: expect.stringMatching(/^ok/),
    [`Upstream ${upstream.url}`]: expect.stringMatching(/^ok/),
    [`Upstream ${secureUrl}`]: expect.stringMatching(/^ok.*valid certificate/),
  });
  expect([result.code, JSON.parse(result.stdout).success]).toEqual([0, true]);
  const schemas = await queryOnce(database.url, "SELECT FROM pg_namespace WHERE nspname = 'keys'");
  expect([schemas, await redis.command('KEYS', '*'), mailbox.mails, upstream.seen]).toEqual([[], [], [], []]);
});

test('every failure is named in one run, without a password', async () => {
  const wrong = (url) => Object.assign(new URL(url), { password: 'hunter2' }).href;
  const [closed, plain] = [`http://127.0.0.1:${await freePort()}`, upstream.url.replace('http', 'https')];
  const routes = [closed, secureUrl, plain].map((url, index) => ({ path: `/${index}`, upstream: url }));
  const env = {
    DATABASE_URL: wrong(database.url),
    REDIS_URL: wrong(redis.url),
    NATS_URL: wrong(nats.url),
    SMTP_URL: `smtp://user:hunter2@127.0.0.1:${smtpPort}`,
  };
  const result = await check({ routes }, env, '--json');
  expect(byName(result)).toEqual({
    PostgreSQL: expect.stringMatching(/^failed.*DATABASE_URL.*password authentication failed/),
    Redis: expect.stringMatching(/^failed.*REDIS_URL.*WRONGPASS/),
    NATS: expect.stringMatching(/^failed.*NATS_URL.*authorization/i),
    SMTP: expect.stringMatching(/^failed.*SMTP_URL.*Check the user and the password/),
    [`Upstream ${closed}`]: expect.stringMatching(/^failed.*Nothing listens/),
    [`Upstream ${secureUrl}`]: expect.stringMatching(/^failed.*NODE_EXTRA_CA_CERTS/),
    [`Upstream ${plain}`]: expect.stringMatching(/^failed.*does not speak TLS/),
  });
  expect([result.code, JSON.parse(result.stdout).success]).toEqual([1, false]);
});

test('with no DATABASE_URL it says which PostgreSQL would run, and a warning does not fail it', async () => {
  await redis.command('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
  const { code, stdout } = await check({ routes: [{ path: '/', upstream: upstream.url }] }, { REDIS_URL: redis.url });
  expect(stdout).toMatch(/^ok +PostgreSQL .*runs PostgreSQL 18\.\d+ from /m);
  expect(stdout).toMatch(/^warning +Redis .*allkeys-lru/m);
  expect(code).toBe(0);
});

test("each server of a named upstream is asked for its health path, and no header's value is printed", async () => {
  const api = await startUpstream({
    healthz: ({ headers }, response) =>
      response.writeHead(headers.authorization === 'Bearer hunter2' ? 204 : 401).end(headers.authorization),
  });
  const closed = `http://127.0.0.1:${await freePort()}`;
  const headers = { Authorization: 'Bearer ${API_TOKEN}' };
  const upstreams = {
    good: { urls: [`${api.url}/v2`, closed], headers, healthPath: '/healthz' },
    stale: { urls: [api.url], headers: { Authorization: 'Bearer old-hunter2' }, healthPath: '/healthz' },
    plain: { urls: [api.url], headers },
  };
  const env = { API_TOKEN: 'hunter2', TOLLGATE_UPSTREAM_SECRET: 'hunter2'.repeat(5) };
  const result = await check({ upstreams, routes: [{ path: '/', upstream: 'good' }] }, env, '--json');
  await api.close();
  expect(byName(result)).toMatchObject({
    [`Upstream good at ${api.url}`]: 'ok: GET /healthz answers 204.',
    [`Upstream good at ${closed}`]: expect.stringMatching(/^failed.*Nothing listens/),
    [`Upstream stale at ${api.url}`]: expect.stringMatching(/^failed.*401.*credential/),
    [`Upstream plain at ${api.url}`]: 'ok: It accepts connections.',
  });
  const asked = ['/healthz', env.TOLLGATE_UPSTREAM_SECRET];
  expect(api.seen.map(({ url, headers }) => [url, headers['tollgate-secret']])).toEqual([asked, asked]);
  expect(result.code).toBe(1);
});
