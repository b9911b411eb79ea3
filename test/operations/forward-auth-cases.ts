// The cases that every forward-auth convention and every shipped proxy file must pass.
import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { freePort, send } from '@tollgate/testing';
import { WebSocket } from 'ws';
import { MINUTE, ORIGIN, outcome, useSetting } from '../browser/setting.ts';
import { LOAD_BALANCER } from './proxy-file.ts';

const CLIENT = '203.0.113.7';

export function useForwardAuth() {
  const it = useSetting({
    config: (upstream) => ({
      trustedProxies: ['127.0.0.1', LOAD_BALANCER],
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
  return Object.assign(it, {
    keyOn: async (plan, fields = {}) => it.tollgate.createKey(fields, await it.tollgate.createAccount({ plan })),
    suspend: ({ accountId }) =>
      it.tollgate.adminOrThrow('POST', `/accounts/${accountId}/suspensions`, { reason: 'support' }),
  });
}

/**
 * `ask` sends one request. A proxy that `cleansPaths` resolves dot segments before it asks, and forwards the result.
 * One without `addsResponseHeaders` cannot copy headers from Tollgate's answer to the API's response.
 */
export function verdictCases(it, ask, { cleansPaths = false, addsResponseHeaders = true } = {}) {
  test('answers 200, 401, 402, 403 and 429 as the proxy does, and a refusal uses nothing up', async () => {
    const [{ rawKey: key }, suspended, broke] = await Promise.all(
      ['once', 'free', 'prepaid'].map((plan) => it.keyOn(plan)),
    );
    await it.suspend(suspended);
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
      headers: addsResponseHeaders ? { ratelimit: expect.stringContaining(';r=0;') } : {},
    });
    const limited = await ask('/events', { key });
    expect([outcome(limited), limited.headers['content-type']]).toEqual([
      '429 rate_limited',
      expect.stringContaining('json'),
    ]);
    expect(Number(limited.headers['retry-after'])).toBeGreaterThan(3_000);
    expect(limited.headers['x-should-retry']).toBe('false');
    expect(outcome(await it.tollgate.call('/events', { key }))).toBe('429 rate_limited');
  });

  test('no spelling, method, host or header earns a looser route', async () => {
    const { rawKey: key } = await it.keyOn('free');
    expect((await ask('/status')).status).toBe(200);
    expect(outcome(await ask('/nowhere', { key }))).toBe('404 not_found');
    for (const path of ['/docs/../drafts', '/docs/%2e%2e/drafts', '//drafts'])
      expect(outcome(await ask(path))).toBe(cleansPaths ? '401 credentials_required' : '400 invalid_request');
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
    const { rawKey: key } = await it.keyOn('free', { environment: 'test' });
    expect(outcome(await ask('/events', { key }))).toBe('403 test_mode_unavailable');
    expect((await it.tollgate.call('/events', { key })).status).toBe(200);
  });
}

/** Headers that the public port never passes on, in each spelling that some server reads as the same name. */
const FORGED = Object.fromEntries(
  [
    ...['Account', 'Key', 'Environment', 'Scopes', 'Plan', 'Member', 'Secret'].map((name) => `Tollgate-${name}`),
    ...['For', 'Proto', 'Host', 'Port', 'Prefix', 'Scheme', 'Method', 'Uri', 'User'].map(
      (name) => `X-Forwarded-${name}`,
    ),
    ...['X-Tollgate-Identity', 'X-Real-IP', 'Forwarded', 'Proxy-Authorization'],
    ...['X-Original-URL', 'X-Rewrite-URL', 'Proxy'],
  ]
    .flatMap((name) => [name, ...aliasesOf(name)])
    .concat(aliasesOf('X-Api-Key'), aliasesOf('X-Request-Id'))
    .map((name) => [name, 'forged']),
);

function aliasesOf(name) {
  return ['_', '.'].flatMap((mark) => [
    name.replaceAll('-', mark),
    name.replace('-', mark),
    name.replace(/-(?=\w+$)/, mark),
  ]);
}

/** `start` runs a shipped file in its real proxy. `unavailable` is what a client gets while Tollgate is down. */
export function proxyCases(it, start, traits = {}) {
  const { addsResponseHeaders = true, removesByPrefix = true, unavailable = ['503 service_unavailable', '1'] } = traits;
  let proxy, balanced;
  beforeAll(async () => {
    proxy = await start(it.tollgate, it.upstream);
    balanced = await start(it.tollgate, it.upstream, { behindLoadBalancer: true });
  });
  afterAll(() => Promise.all([proxy?.close(), balanced?.close()]));
  const ask = (path, options) => send(proxy.url, path, options);
  async function askFrom(localAddress, path, headers, method = 'GET') {
    const [response] = await once(
      get(balanced.url + path, { localAddress, headers, method, agent: false }),
      'response',
    );
    return { status: response.statusCode, ...(await json(response)) };
  }

  verdictCases(it, ask, traits);

  test('the API gets the identity, the body and its own credentials, and none of ours', async () => {
    const { rawKey, accountId, keyId } = await it.keyOn('free');
    const headers = { cookie: 'a={env.HOME}$host; tollgate_session=x', authorization: 'Basic b3du', 'x-own': 'kept' };
    const { json: seen } = await ask('/events/a%2Fb?x=%20', { key: rawKey, headers, body: 'hello' });
    expect(seen).toMatchObject({ method: 'POST', url: '/events/a%2Fb?x=%20', body: 'hello' });
    expect(seen.headers).toMatchObject({
      ...headers,
      'tollgate-account': accountId,
      'tollgate-key': keyId,
      cookie: 'a={env.HOME}$host',
    });
    const byBearer = await ask('/events', { bearer: rawKey, headers: { cookie: 'tollgate_session=x' } });
    const onPublic = await ask('/docs', { key: rawKey });
    expect([byBearer.status, onPublic.status]).toEqual([200, 200]);
    expect(JSON.stringify([seen, byBearer.json, onPublic.json])).not.toMatch(new RegExp(`${rawKey}|tollgate_session`));
    expect(Object.keys(onPublic.json.headers).filter((name) => /^(tollgate|authorization|cookie)/.test(name))).toEqual(
      [],
    );
  });

  test('the API learns as much about the caller as it does through the public port', async () => {
    const { rawKey: key } = await it.keyOn('free');
    const identity = ({ json }) =>
      Object.entries(json.headers)
        .filter(([name]) => name.startsWith('tollgate-'))
        .sort();
    expect(identity(await ask('/events', { key }))).toEqual(identity(await it.tollgate.call('/events', { key })));
  });

  test.each(['/events', '/docs'])('on %s, no forged header reaches the API, in any spelling', async (path) => {
    const { rawKey: key } = await it.keyOn('free');
    const headers = {
      ...FORGED,
      ...(removesByPrefix && { 'Tollgate-Other': 'forged', 'X-Forwarded-Other': 'forged' }),
    };
    const forgedIn = (seen) => Object.keys(seen.headers).filter((name) => seen.headers[name].includes('forged'));
    const direct = await ask(path, { key, headers });
    expect([direct.status, forgedIn(direct.json)]).toEqual([200, []]);
    // A load balancer sets these two itself, and passes the rest on.
    const own = { 'X-Forwarded-For': CLIENT, 'X-Forwarded-Proto': 'https', 'x-api-key': key };
    const passedOn = await askFrom(LOAD_BALANCER, path, { ...headers, ...own });
    expect([passedOn.status, forgedIn(passedOn)]).toEqual([200, []]);
  });

  test('a method override that names another route never reaches the API, in any spelling', async () => {
    const names = ['X-HTTP-Method-Override', 'X-HTTP-Method', 'X-Method-Override'];
    for (const name of names.flatMap((one) => [one, ...aliasesOf(one)])) {
      const { status, json } = await ask('/status', { headers: { [name]: 'POST' } });
      const refusedOrDropped = status === 400 || !Object.hasOwn(json.headers, name.toLowerCase());
      expect([name, refusedOrDropped]).toEqual([name, true]);
    }
  });

  test('Connection cannot remove what Tollgate adds', async () => {
    const { rawKey: key, accountId } = await it.keyOn('free');
    const connection = 'Tollgate-Account, tollgate-PLAN,X-Request-Id, traceparent, X-Forwarded-For, X-Forwarded-Uri';
    expect((await ask('/events', { key, headers: { connection } })).json.headers).toMatchObject({
      'tollgate-account': accountId,
      'tollgate-plan': 'free',
      'x-request-id': expect.any(String),
      traceparent: expect.any(String),
      'x-forwarded-for': '127.0.0.1',
    });
  });

  test("a client's own X-Forwarded-For is not believed, and a load balancer's is", async () => {
    const { rawKey: key } = await it.keyOn('free', { allowedIps: [CLIENT] });
    const from = (address, hops, path = '/events') =>
      askFrom(address, path, { 'x-api-key': key, 'x-forwarded-for': hops });
    expect(outcome(await ask('/events', { key, headers: { 'x-forwarded-for': CLIENT } }))).toBe('403 ip_not_allowed');
    for (const path of ['/events', '/v1/usage']) {
      expect(outcome(await from('127.0.0.2', CLIENT, path))).toBe('403 ip_not_allowed');
      expect(outcome(await from(LOAD_BALANCER, `${CLIENT}, 198.51.100.1`, path))).toBe('403 ip_not_allowed');
      expect(outcome(await from(LOAD_BALANCER, `198.51.100.1, ${CLIENT}`, path))).toBe(200);
    }
    expect((await from(LOAD_BALANCER, CLIENT)).headers['x-forwarded-for']).toContain(CLIENT);
  });

  test('through a load balancer, a client cannot name another route, method or host', async () => {
    const { rawKey: key } = await it.keyOn('free');
    const from = async (path, headers, method) => outcome(await askFrom(LOAD_BALANCER, path, headers, method));
    for (const name of ['x-forwarded-uri', 'x-original-uri'])
      expect(await from('/drafts', { [name]: '/docs', 'x-original-method': 'GET' })).toBe('401 credentials_required');
    expect(await from('/status', { 'x-forwarded-method': 'GET' }, 'POST')).toBe('401 credentials_required');
    const hosts = { host: 'sandbox.example.com', 'x-forwarded-host': 'api.example.com', 'x-api-key': key };
    expect(await from('/events', hosts)).toBe('401 wrong_environment');
  });

  test("preflights and Tollgate's own routes go to its public port", async () => {
    const before = it.upstream.seen.length;
    const headers = { origin: ORIGIN, 'access-control-request-method': 'GET' };
    expect((await ask('/events', { method: 'OPTIONS', headers })).status).toBe(204);
    expect((await ask('/v1/usage', { key: (await it.keyOn('free')).rawKey })).data.mode).toBe('free');
    expect(it.upstream.seen).toHaveLength(before);
  });

  test('a WebSocket and an event stream pass', async () => {
    const headers = { 'x-api-key': (await it.keyOn('free')).rawKey };
    const socket = new WebSocket(`${proxy.url.replace('http', 'ws')}/events`, { headers });
    await once(socket, 'open');
    socket.send('hello');
    expect(String((await once(socket, 'message'))[0])).toBe('hello');
    socket.terminate();
    const [stream] = await once(get(`${proxy.url}/events/stream`, { headers, agent: false }), 'response');
    expect(String((await once(stream, 'data'))[0])).toBe('data: open\n\n');
    stream.destroy();
  });

  test('a browser session is admitted, and refreshed if the proxy can add response headers', async () => {
    const site = await it.site();
    const bearer = await site.token({ address: '127.0.0.1' });
    await it.tollgate.advanceClock(8 * MINUTE);
    const { status, headers } = await ask('/events', { bearer, headers: { origin: ORIGIN } });
    const seen = [headers['access-control-allow-origin'], headers['cache-control'], headers['x-session-token']];
    expect([status, ...seen]).toEqual([
      200,
      ...(addsResponseHeaders ? [ORIGIN, 'private, no-store', expect.any(String)] : Array(3).fill(undefined)),
    ]);
  });

  test('nothing passes while Tollgate cannot be reached', async () => {
    const before = it.upstream.seen.length;
    const cutOff = await start({ url: it.tollgate.url, adminUrl: `http://127.0.0.1:${await freePort()}` }, it.upstream);
    const reply = await send(cutOff.url, '/docs').finally(() => cutOff.close());
    expect([outcome(reply), reply.headers['retry-after']]).toEqual(unavailable);
    expect(it.upstream.seen).toHaveLength(before);
  });
}
