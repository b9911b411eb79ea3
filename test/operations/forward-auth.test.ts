import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES } from '@tollgate/contracts';
import { CHECKOUT, freePort, send, until } from '@tollgate/testing';
import { WebSocket } from 'ws';
import { parse } from 'yaml';
import { ORIGIN, outcome, useSetting } from '../browser/setting.ts';
import { startDocumentedNginx } from './nginx.ts';

const it = useSetting({
  config: (upstream) => ({
    keys: { defaultScopes: ['events.read'], hosts: { test: ['sandbox.example.com'] } },
    plans: {
      free: { billing: 'free' },
      once: { billing: 'free', rateLimits: [{ limit: 1, window: '1h' }] },
      prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 5 },
    },
    routes: [
      { path: '/docs', upstream, auth: 'none' },
      { path: '/status', methods: ['GET'], upstream, auth: 'none' },
      { path: '/status', methods: ['POST'], upstream },
    ],
  }),
});
let nginx;
beforeAll(async () => {
  nginx = await startDocumentedNginx(it.tollgate, it.upstream);
});
afterAll(() => nginx?.close());

const keyOn = async (plan, fields = {}) => it.tollgate.createKey(fields, await it.tollgate.createAccount({ plan }));
const suspend = ({ accountId }) =>
  it.tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' });
const verify = (path, sending) => send(it.tollgate.adminUrl, `/verify${path}`, sending);

/** Each asks about one request as that caller does. Traefik and Envoy are played by their documented conventions. */
const ASK = {
  nginx: (path, sending) => send(nginx.url, path, sending),
  traefik: (path, { method = 'GET', headers: { host = 'api.example.com', ...headers } = {}, ...sending } = {}) =>
    verify('', {
      ...sending,
      headers: { ...headers, 'x-forwarded-method': method, 'x-forwarded-uri': path, 'x-forwarded-host': host },
    }),
  envoy: verify,
  json: (path, { key, method, headers } = {}) => verify('', { body: { key, method, path, headers } }),
};

describe.each(Object.keys(ASK))('%s', (caller) => {
  const ask = ASK[caller];

  test('answers 200, 401, 402, 403 and 429 as the proxy does, and a refusal uses nothing up', async () => {
    const [{ rawKey: key }, suspended, broke] = await Promise.all(
      ['once', 'free', 'prepaid'].map((plan) => keyOn(plan)),
    );
    await suspend(suspended);
    const anonymous = await ask('/events');
    expect(anonymous).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer realm="api"' } });
    expect(anonymous.json).toEqual({
      ...(await it.tollgate.call('/events')).json,
      requestId: anonymous.headers['x-request-id'],
    });
    expect(outcome(await ask('/events', { key: suspended.rawKey }))).toBe('402 key_suspended');
    expect(outcome(await ask('/events', { key: broke.rawKey }))).toBe('402 insufficient_credits');
    expect(outcome(await ask('/drafts', { key }))).toBe('403 insufficient_scope');
    expect(await ask('/events?a=1', { key })).toMatchObject({
      status: 200,
      headers: { ratelimit: expect.stringContaining(';r=0;') },
    });
    const limited = await ask('/events', { key });
    expect([outcome(limited), limited.headers['content-type']]).toEqual([
      '429 rate_limited',
      expect.stringContaining('json'),
    ]);
    expect(Number(limited.headers['retry-after'])).toBeGreaterThan(3_000);
    expect(outcome(await it.tollgate.call('/events', { key }))).toBe('429 rate_limited');
  });

  test('no spelling, method, host or header earns a looser route', async () => {
    const { rawKey: key } = await keyOn('free');
    expect((await ask('/status')).status).toBe(200);
    expect(outcome(await ask('/nowhere', { key }))).toBe('404 not_found');
    for (const path of ['/docs/../drafts', '/docs/%2e%2e/drafts', '//drafts'])
      expect(outcome(await ask(path))).toBe('400 invalid_request');
    const forgeries = [
      { 'x-original-uri': '/docs', 'x-original-method': 'GET' },
      { 'x-forwarded-uri': '/docs', 'x-forwarded-method': 'GET' },
      { 'x-original-method': 'GET', 'x-forwarded-method': 'GET' },
    ];
    for (const headers of forgeries) {
      const body = { path: '/docs' };
      expect([401, 403]).toContain((await ask('/status', { method: 'POST', headers, body })).status);
    }
    const headers = { host: 'sandbox.example.com', 'x-forwarded-host': 'api.example.com' };
    expect(outcome(await ask('/events', { key, headers }))).toBe('401 wrong_environment');
  });

  test('refuses a test key, which the proxy would send to the live upstream', async () => {
    const { rawKey: key } = await keyOn('free', { environment: 'test' });
    expect(outcome(await ask('/events', { key }))).toBe('403 test_mode_unavailable');
    expect((await it.tollgate.call('/events', { key })).status).toBe(200);
  });
});

describe('through nginx', () => {
  const forged = { 'tollgate-account': 'acct_forged', tollgate_plan: 'gold', 'tollgate-member': 'mem_forged' };

  test('the API gets the identity, the body and its own credentials, and none of ours', async () => {
    const { rawKey, accountId, keyId } = await keyOn('free');
    const headers = { ...forged, cookie: 'a=1; tollgate_session=x', authorization: 'Basic b3du' };
    const { json: seen } = await ASK.nginx('/events/a%2Fb?x=%20', { key: rawKey, headers, body: 'hello' });
    expect(seen).toMatchObject({ method: 'POST', url: '/events/a%2Fb?x=%20', body: 'hello' });
    expect(seen.headers).toMatchObject({
      'tollgate-account': accountId,
      'tollgate-key': keyId,
      cookie: 'a=1',
      authorization: 'Basic b3du',
    });
    const byBearer = await ASK.nginx('/events', { bearer: rawKey });
    const onPublic = await ASK.nginx('/docs', { key: rawKey, headers: forged });
    expect([byBearer.status, onPublic.status]).toEqual([200, 200]);
    expect(JSON.stringify([seen, byBearer.json, onPublic.json])).not.toMatch(new RegExp(`${rawKey}|forged|gold`));
  });

  test("a client's own X-Forwarded-For is not believed", async () => {
    const { rawKey: key } = await keyOn('free', { allowedIps: ['203.0.113.7'] });
    const headers = { 'x-forwarded-for': '203.0.113.7' };
    expect(outcome(await ASK.nginx('/events', { key, headers }))).toBe('403 ip_not_allowed');
    expect((await ASK.traefik('/events', { key, headers })).status).toBe(200);
  });

  test("preflights and Tollgate's own routes go to its public port", async () => {
    const before = it.upstream.seen.length;
    const headers = { origin: ORIGIN, 'access-control-request-method': 'GET' };
    expect((await ASK.nginx('/events', { method: 'OPTIONS', headers })).status).toBe(204);
    expect((await ASK.nginx('/v1/usage', { key: (await keyOn('free')).rawKey })).data.mode).toBe('free');
    expect(it.upstream.seen).toHaveLength(before);
  });

  test('nothing passes while Tollgate cannot be reached', async () => {
    const cutOff = await startDocumentedNginx(
      { url: it.tollgate.url, adminUrl: `http://127.0.0.1:${await freePort()}` },
      it.upstream,
    );
    const reply = await send(cutOff.url, '/docs').finally(() => cutOff.close());
    expect([outcome(reply), reply.headers['retry-after']]).toEqual(['503 service_unavailable', '1']);
  });
});

test.each(['nginx.conf', 'traefik.yaml', 'envoy.yaml'])("%s passes on every path of Tollgate's own", (name) => {
  const text = readFileSync(join(CHECKOUT, 'deploy/proxies', name), 'utf8');
  if (name.endsWith('.yaml')) parse(text);
  const own = new RegExp(`^${/\/\(dashboard.*endpoints\)\)/.exec(text)[0]}(/|$)`);
  const paths = Object.keys({ ...ACCOUNT_RESOURCES, ...OPEN_RESOURCES }).map((one) => `/v1/${one}`);
  expect([...paths, ...Object.keys(PUBLIC_PAGES)].filter((path) => !own.test(path))).toEqual([]);
});

test('a management path, which is free and open to a suspended key, opens no upstream', async () => {
  const key = await keyOn('free');
  await suspend(key);
  expect(outcome(await ASK.envoy('/v1/usage', { key: key.rawKey }))).toBe('404 not_found');
});

test('Envoy is told which credentials to drop', async () => {
  const { headers } = await ASK.envoy('/events', { bearer: (await keyOn('free')).rawKey, headers: { cookie: 'a=1' } });
  expect(headers).toMatchObject({ 'x-envoy-auth-headers-to-remove': 'x-api-key,authorization', cookie: 'a=1' });
});

test('the JSON form names the caller, believes only the address that it is given, and names a bad field', async () => {
  const { rawKey: key, accountId, keyId } = await keyOn('once', { allowedIps: ['203.0.113.7', '127.0.0.1'] });
  expect(outcome(await verify('', { body: { key, path: '/events' } }))).toBe('403 ip_not_allowed');
  const body = { path: '/events', ip: '::ffff:203.0.113.7', headers: { Authorization: `Bearer ${key}` } };
  expect((await verify('', { body })).data).toEqual({
    ...{ public: false, accountId, keyId, environment: 'live', scopes: ['events.read'], plan: 'once', memberId: null },
    responseHeaders: expect.objectContaining({ 'X-RateLimit-Remaining': '0' }),
  });
  const bad = [
    [{ key }, 'path:'],
    [{ path: '/a b' }, 'path:'],
    [{ path: '/', ip: 'me' }, 'ip:'],
    [{ path: '/', headers: { origin: 'a\r\nb: c' } }, 'headers:'],
    [{ path: '/', url: '/' }, 'url'],
    ['{', 'JSON'],
    [undefined, 'X-Original-URI'],
  ];
  for (const [body, text] of bad)
    expect(await verify('', { body })).toMatchObject({ status: 400, text: expect.stringContaining(text) });
  expect((await verify('', { body: { path: '/', key: 'k'.repeat(200_000) } })).status).toBe(413);
});

test('only loopback and trusted proxies may ask, and only on the admin port', async () => {
  const [response] = await once(get(`${it.tollgate.adminUrl}/verify/docs`, { localAddress: '127.0.0.2' }), 'response');
  expect(await json(response)).toMatchObject({
    error: 'ip_not_allowed',
    message: expect.stringContaining('trustedProxies'),
  });
  expect((await it.tollgate.call('/verify/docs')).status).toBe(404);
});

test('the proxy, a WebSocket, a session and forward-auth give one verdict, and each counts once', async () => {
  const { tollgate } = it;
  const { rawKey: key, accountId } = await keyOn('prepaid');
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 100 });
  const site = await it.site({}, accountId);
  const token = await site.token();
  const upgrade = () =>
    new Promise((resolve, reject) => {
      const socket = new WebSocket(`${tollgate.url.replace('http', 'ws')}/events`, { headers: { 'x-api-key': key } });
      socket.on('open', () => resolve((socket.close(), { status: 200 }))).on('error', reject);
      socket.on('unexpected-response', async (_, reply) =>
        resolve({ status: reply.statusCode, ...(await json(reply)) }),
      );
    });
  const fromPage = { bearer: token, headers: { origin: ORIGIN, 'x-forwarded-for': site.address } };
  const everyEntryPoint = async () => {
    const calls = [tollgate.call('/events', { key }), upgrade(), site.call(token), ASK.nginx('/events', { key })];
    return (await Promise.all([...calls, ASK.traefik('/events', fromPage)])).map(outcome);
  };

  await suspend({ accountId });
  expect(await everyEntryPoint()).toEqual(Array(5).fill('402 key_suspended'));
  await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/suspensions/support`);
  expect(await everyEntryPoint()).toEqual(Array(5).fill(200));
  const usage = () => tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`);
  await until(async () => (await usage()).totalCallsAllTime >= 5);
  expect(await usage()).toMatchObject({ totalCallsAllTime: 5, creditsBalanceMinor: 75 });
});
