import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES } from '@tollgate/contracts';
import { CHECKOUT, send, until } from '@tollgate/testing';
import { WebSocket } from 'ws';
import { parse } from 'yaml';
import { ORIGIN, outcome } from '../browser/setting.ts';
import { proxyCases, useForwardAuth, verdictCases } from './forward-auth-cases.ts';
import { startNginx } from './nginx.ts';

const it = useForwardAuth();
const { keyOn, suspend } = it;
let nginx;
beforeAll(async () => {
  nginx = await startNginx(it.tollgate, it.upstream);
});
afterAll(() => nginx?.close());

const verify = (path, sending) => send(it.tollgate.adminUrl, `/verify${path}`, sending);

/** Each asks about one request as that caller does. Traefik and Envoy are played by their conventions; test/cluster runs the real Traefik. */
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

describe.each(['traefik', 'envoy', 'json'])('the convention of %s', (caller) => verdictCases(it, ASK[caller]));

describe('through nginx', () => proxyCases(it, startNginx, { removesByPrefix: false }));

test.each(['nginx.conf', 'Caddyfile', 'traefik.yaml', 'envoy.yaml'])(
  "%s passes on every path of Tollgate's own",
  (name) => {
    const text = readFileSync(join(CHECKOUT, 'deploy/proxies', name), 'utf8');
    if (name.endsWith('.yaml')) parse(text);
    const own = new RegExp(`^${/\/\(dashboard.*endpoints\)\)/.exec(text)[0]}(/|$)`);
    const paths = Object.keys({ ...ACCOUNT_RESOURCES, ...OPEN_RESOURCES }).map((one) => `/v1/${one}`);
    expect([...paths, ...Object.keys(PUBLIC_PAGES)].filter((path) => !own.test(path))).toEqual([]);
  },
);

test('a management path, which is free and open to a suspended key, opens no upstream', async () => {
  const key = await keyOn('free');
  await suspend(key);
  expect(outcome(await ASK.envoy('/v1/usage', { key: key.rawKey }))).toBe('404 not_found');
});

test("a trusted proxy's X-Forwarded-For is believed", async () => {
  const { rawKey: key } = await keyOn('free', { allowedIps: ['203.0.113.7'] });
  expect((await ASK.traefik('/events', { key, headers: { 'x-forwarded-for': '203.0.113.7' } })).status).toBe(200);
});

test("Envoy's file shows the check each method override, and removes the headers that name another path", () => {
  const [listener] = parse(readFileSync(join(CHECKOUT, 'deploy/proxies/envoy.yaml'), 'utf8')).static_resources
    .listeners;
  const [mutation, check] = listener.filter_chains[0].filters[0].typed_config.http_filters.map(
    (one) => one.typed_config,
  );
  const shown = check.allowed_headers.patterns.map(({ exact }) => exact);
  expect(shown).toEqual(expect.arrayContaining(['x-http-method-override', 'x-http-method', 'x-method-override']));
  const removed = new RegExp(
    `^(${mutation.mutations.request_mutations[0].remove_on_match.key_matcher.safe_regex.regex})$`,
  );
  const names = [
    'x-original-url',
    'x-rewrite.url',
    'proxy',
    'x-http.method',
    'x-http-method.override',
    'x-method.override',
  ];
  expect(names.filter((name) => !removed.test(name))).toEqual([]);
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
