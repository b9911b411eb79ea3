import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { freePort, Installation, scratchFolder, send, startUpstream, until } from '@tollgate/testing';
import { head, rawConnection } from '../gate/raw-http.ts';

const TOKEN = 'the-upstreams-own-token';
const FILE_TOKEN = 'the-token-from-a-file';
let tollgate, one, two, other, nobody, key;

const call = (path, options = {}) => tollgate.call(path, { key, ...options });
const answer = (request, response) =>
  response
    .writeHead(Number(request.headers['x-status'] ?? 302), {
      location: request.headers['x-to'],
      'content-location': request.headers['x-to'],
    })
    .end();

async function exchange(text) {
  const connection = rawConnection(tollgate.url, text);
  await connection.waitFor('\r\n\r\n');
  const length = Number(/content-length: (\d+)/i.exec(connection.received)?.[1] ?? 0);
  await until(() => connection.received.split('\r\n\r\n')[1].length >= length);
  connection.socket.destroy();
  return connection.received;
}

/** A prepaid account, and what it has been charged once `calls` calls have been counted. */
async function payer(plan = 'prepaid') {
  const accountId = await tollgate.createAccount({ plan });
  await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1_000 });
  const { rawKey } = await tollgate.createKey({ scopes: ['reports.read'] }, accountId);
  const spent = async (calls) => {
    const usage = await until(async () => {
      const data = await tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`);
      return data.totalCallsAllTime === calls && data;
    });
    return 1_000 - usage.creditsBalanceMinor;
  };
  return { key: rawKey, spent };
}

beforeAll(async () => {
  [one, two, other] = await Promise.all([1, 2, 3].map(() => startUpstream({ answer })));
  nobody = `http://127.0.0.1:${await freePort()}`;
  const tokenFile = join(scratchFolder('token'), 'token');
  writeFileSync(tokenFile, `${FILE_TOKEN}\r\n`);
  const to = { upstream: one.url };
  tollgate = await Installation.start({
    env: { API_TOKEN: TOKEN, OTHER_TOKEN_FILE: tokenFile, TOLLGATE_LOG_LEVEL: 'debug' },
    config: {
      trustedProxies: ['127.0.0.1'],
      scopes: { 'reports.read': {}, 'site.read': {} },
      keys: { headers: ['api-key', 'x-goog-api-key'], basicAuth: true },
      plans: {
        free: { billing: 'free' },
        pro: { billing: 'free' },
        daily: { billing: 'free', rateLimits: [{ limit: 1, window: '1d' }] },
        capped: { billing: 'free', quota: { limit: 1, per: 'month' } },
        prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 1 },
      },
      upstreams: {
        api: { urls: [one.url], headers: { Authorization: 'Bearer ${API_TOKEN}', 'X-Other': '${OTHER_TOKEN}' } },
        pair: { urls: [`${one.url}/one`, `${two.url}/two`], healthPath: '/health' },
        halfDead: { urls: [nobody, two.url] },
        dead: { urls: [nobody, `${nobody}/again`] },
        vhost: { urls: [one.url], preserveHost: true, keepAlive: '0s' },
      },
      routes: [
        { path: '/', ...to, testUpstream: one.url },
        { path: '/users', ...to },
        { path: '/users/:id/reports', ...to, scopes: ['reports.read'], cost: 50 },
        { path: '/reports', ...to, scopes: ['reports.read'], cost: 7 },
        { path: '/public', ...to, auth: ['none'] },
        { path: '/probe', methods: ['GET'], ...to, auth: ['none'] },
        { path: '/probe', methods: ['POST', 'OPTIONS'], ...to, scopes: ['reports.read'] },
        { path: '/elsewhere', upstream: other.url, scopes: ['reports.read'] },
        { path: '/{tenant}/{page}/x', upstream: other.url },
        { path: '/hosted', ...to },
        { path: '/hosted', hosts: ['admin.example.com'], upstream: other.url, scopes: ['reports.read'] },
        { path: '/premium', ...to, plans: ['pro', 'prepaid'] },
        { path: '/slow/{id}', ...to, testUpstream: one.url, rateLimits: [{ limit: 2, window: '1h' }] },
        { path: '/lenient', ...to, freeStatuses: ['4xx'] },
        { path: '/strict', ...to, freeStatuses: [] },
        { path: '/search', upstream: `${one.url}/api/query`, stripPrefix: true },
        { path: '/slashed', upstream: `${one.url}/api/`, stripPrefix: true },
        { path: '/shop', ...to, stripPrefix: true },
        { path: '/t/{tenant}', upstream: `${one.url}/base`, stripPrefix: true },
        { path: '/secret', upstream: 'api', testUpstream: 'pair' },
        ...['pair', 'halfDead', 'dead', 'vhost'].map((name) => ({
          path: `/${name}`,
          upstream: name,
          stripPrefix: true,
        })),
      ],
    },
  });
  key = (await tollgate.createKey()).rawKey;
  // Most tests here need only some way to present the key.
  const plainCall = tollgate.call.bind(tollgate);
  tollgate.call = (path, { key, headers, ...options } = {}) =>
    plainCall(path, { ...options, headers: { ...(key && { 'api-key': key }), ...headers } });
});
afterAll(() => Promise.all([tollgate, one, two, other].map((server) => server?.close())));

describe('routes', () => {
  test('a route with a parameter guards its paths and sets their cost', async () => {
    expect((await call('/users/7/reports')).error).toBe('insufficient_scope');
    expect((await call('/users/7')).status).toBe(200);
    const { key, spent } = await payer();
    expect((await call('/users/AbC-7/reports/2026', { key })).json.url).toBe('/users/AbC-7/reports/2026');
    expect(await spent(1)).toBe(50);
  });

  test('a format suffix is held to the scopes and cost of the route without it, and opens nothing', async () => {
    for (const path of [
      '/reports.json',
      '/reports.v2.csv',
      '/Reports%2Ejson',
      '/reports.php/1',
      '/users/7/reports.xml',
      '/index.php/reports',
      '/Index.php/users/7/reports.json',
    ])
      expect([path, (await call(path)).error]).toEqual([path, 'insufficient_scope']);
    expect((await tollgate.call('/public.json')).error).toBe('credentials_required');
    expect((await call('/elsewhere.json')).status).toBe(200);
    expect((await call('/index.php/users')).status).toBe(200);
    const { key, spent } = await payer();
    expect((await call('/reports.json', { key })).json.url).toBe('/reports.json');
    expect(await spent(1)).toBe(7);
  });

  test('a request that only looks like a preflight reaches no looser route', async () => {
    const ask = (method, more) =>
      call('/probe', {
        method: 'OPTIONS',
        headers: { origin: 'https://a.example', 'access-control-request-method': method },
        ...more,
      });
    const before = one.seen.filter(({ url }) => url === '/probe').length;
    expect([(await ask('')).error, (await ask('GET', { body: 'order' })).status]).toEqual(['insufficient_scope', 204]);
    expect(one.seen.filter(({ url }) => url === '/probe')).toHaveLength(before);
    expect((await ask('GET')).json.method).toBe('OPTIONS');
  });

  test("a parameter takes nothing from Tollgate's own prefixes", async () => {
    await call('/v1/usage/x');
    await call('/dashboard/api/x');
    expect(other.seen.filter(({ url }) => url.endsWith('/x'))).toEqual([]);
    expect((await call('/v2/usage/x')).status).toBe(200);
    expect(other.seen.at(-1).url).toBe('/v2/usage/x');
  });

  test.each([
    [{ host: 'api.example.com' }, undefined],
    [{ host: 'admin.example.com' }, 'insufficient_scope'],
    [{ host: 'ADMIN.example.com.:8443' }, 'insufficient_scope'],
    [{ host: 'admin.example.com..' }, 'invalid_request'],
    [{ host: '%61dmin.example.com' }, 'invalid_request'],
    [{ host: 'x@admin.example.com' }, 'invalid_request'],
    [{ host: 'admin.example.com:80:80' }, 'invalid_request'],
    [{ host: 'api.example.com', 'x-forwarded-host': 'admin.example.com' }, 'invalid_request'],
    [{ host: 'api.example.com', 'x-forwarded-host': 'www.example.com, Admin.example.com:1' }, 'invalid_request'],
    [{ host: 'api.example.com', 'x-forwarded-host': 'www.example.com' }, undefined],
  ])('with %j a route for one host gives %s', async (headers, error) => {
    expect((await call('/hosted', { headers })).error).toBe(error);
  });

  test('a route for some plans names them to the others', async () => {
    expect((await call('/premium')).json).toMatchObject({
      error: 'plan_required',
      message: expect.stringContaining('pro or prepaid'),
    });
    const pro = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'pro' }));
    expect((await call('/premium', { key: pro.rawKey })).status).toBe(200);
  });

  test("a route's rate limit is shared by an account's live keys, whatever the parameter", async () => {
    const accountId = await tollgate.createAccount();
    const [first, second, sandbox] = await Promise.all(
      [{}, {}, { environment: 'test' }].map((fields) => tollgate.createKey(fields, accountId)),
    );
    const replies = [];
    for (const [{ rawKey }, path] of [
      [first, '/slow/1'],
      [second, '/slow/2'],
      [first, '/slow/3'],
      [first, '/users'],
      [sandbox, '/slow/1'],
      [{ rawKey: key }, '/slow/1'],
    ])
      replies.push(await call(path, { key: rawKey }));
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 429, 200, 200, 200]);
    expect(replies[0].headers['ratelimit-policy']).toBe('"route-1h";q=2;w=3600');
  });

  test('forward-auth goes by the same routes, hosts and key headers', async () => {
    const verify = async (path, host = 'api.example.com') =>
      (await send(tollgate.adminUrl, '/verify', { body: { key, path, headers: { host } } })).error;
    expect([
      await verify('/users/7'),
      await verify('/users/7/reports.json'),
      await verify('/premium'),
      await verify('/hosted', 'admin.example.com'),
      await verify('/hosted', 'admin.example.com..'),
    ]).toEqual([undefined, 'insufficient_scope', 'plan_required', 'insufficient_scope', 'invalid_request']);
    const body = { path: '/probe', headers: { X_HTTP_Method_Override: 'POST' } };
    expect((await send(tollgate.adminUrl, '/verify', { body })).error).toBe('invalid_request');
  });
});

describe('what a call costs', () => {
  test.each([
    ['/users', [429, 429, 503, 404, 200], 2],
    ['/lenient', [404, 429, 500, 200], 1],
    ['/strict', [429, 500, 200], 2],
  ])('on %s, of the statuses %j, %d are charged', async (path, statuses, charged) => {
    const { key, spent } = await payer();
    for (const status of statuses) expect((await call(`${path}?status=${status}`, { key })).status).toBe(status);
    expect(await spent(charged)).toBe(charged);
  });

  test('an upstream that dies before its body costs nothing', async () => {
    one.handlers.sized = (request) => request.socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n');
    one.handlers.chunked = (request) => request.socket.end('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n');
    const { key, spent } = await payer();
    expect(await call('/users/sized', { key })).toMatchObject({ status: 502, error: 'upstream_unavailable' });
    await expect(call('/users/chunked', { key })).rejects.toThrow();
    await call('/reports', { key });
    expect(await spent(1)).toBe(7);
  });

  test.each([
    ['capped', 'quota_exceeded'],
    ['daily', 'rate_limited'],
  ])('SDKs are told not to sleep until a %s plan has room again', async (plan, error) => {
    const { rawKey } = await tollgate.createKey({}, await tollgate.createAccount({ plan }));
    expect((await call('/users', { key: rawKey })).headers['x-should-retry']).toBeUndefined();
    expect(await call('/users', { key: rawKey })).toMatchObject({ error, headers: { 'x-should-retry': 'false' } });
  });
});

describe('keys', () => {
  const basic = (text) => `Basic ${Buffer.from(text).toString('base64')}`;

  test.each([
    ['a second listed header', () => ({ 'X-Goog-Api-Key': key })],
    ['both listed headers', () => ({ 'api-key': key, x_goog_api_key: key })],
    ['a bearer token', () => ({ authorization: `Bearer ${key}` })],
    ['the user name of basic auth', () => ({ authorization: basic(`${key}:`) })],
    ['the password of basic auth', () => ({ authorization: basic(`:${key}`) })],
    [
      'a header, and again in basic auth',
      () => ({ 'api-key': key, authorization: basic(`me:${key}`), 'x-api-key': key }),
    ],
  ])('one in %s passes, and the upstream never sees it', async (_name, headers) => {
    const { status, json } = await tollgate.call('/users', { headers: headers() });
    expect([status, json.headers.authorization]).toEqual([200, undefined]);
    expect(JSON.stringify(json)).not.toContain(key);
  });

  test("the dashboard's cookie is removed in every spelling in which it is read", async () => {
    const headers = { cookie: 'a=1; tollgate_session =x; tollgate_sessions=2' };
    expect((await call('/users', { headers })).json.headers.cookie).toBe('a=1; tollgate_sessions=2');
  });

  test("what is not listed is the upstream's own, and the refusal says where keys go", async () => {
    const theirs = { 'x-api-key': 'their-own-key', authorization: basic('them:secret') };
    expect((await call('/users', { headers: theirs })).json.headers).toMatchObject(theirs);
    expect((await tollgate.call('/users', { headers: { 'x-api-key': key } })).json.message).toMatch(
      /api-key header.*Bearer.*basic auth/,
    );
    expect((await tollgate.call('/users', { headers: { authorization: basic(':') } })).json.message).toContain(
      'is empty',
    );
    const { rawKey } = await tollgate.createKey({ scopes: ['keys.read'] });
    expect((await tollgate.call('/v1/api-keys', { headers: { 'x-api-key': rawKey } })).status).toBe(200);
  });
});

describe('stripPrefix', () => {
  test.each([
    ['/search?q=1', '/api/query?q=1', '/search'],
    ['/search/', '/api/query/', '/search'],
    ['/slashed?q=1', '/api/?q=1', '/slashed'],
    ['/shop', '/', '/shop'],
    ['/shop/a', '/a', '/shop'],
    ['/t/Acme/a?b=/c', '/base/a?b=/c', '/t/Acme'],
    ['/users/a', '/users/a', undefined],
  ])('sends %s to %s with the prefix %s', async (path, url, prefix) => {
    const { json } = await call(path);
    expect([json.url, json.headers['x-forwarded-prefix']]).toEqual([url, prefix]);
  });

  test("a trusted proxy's prefix and port are kept", async () => {
    const sent = async (path, prefix) =>
      (await call(path, { headers: { 'x-forwarded-prefix': prefix, 'x-forwarded-port': '443' } })).json.headers;
    expect(await sent('/shop/a', '/outer/')).toMatchObject({
      'x-forwarded-prefix': '/outer/shop',
      'x-forwarded-port': '443',
    });
    expect((await sent('/users', '/a ,  /b'))['x-forwarded-prefix']).toBe('/a/b');
    expect((await sent('/users', '/outer'))['x-forwarded-prefix']).toBe('/outer');
    expect((await sent('/shop/a', '//evil.example'))['x-forwarded-prefix']).toBe('/shop');
  });
});

describe('upstreams', () => {
  test("their own headers replace the caller's, and are shown nowhere", async () => {
    const { json } = await call('/secret', {
      headers: { authorization: 'Bearer mine', x_other: 'mine', connection: 'x-other' },
    });
    expect(json.headers).toMatchObject({ authorization: `Bearer ${TOKEN}`, 'x-other': FILE_TOKEN });
    expect(JSON.stringify(json)).not.toContain('mine');
    expect(await call('/secret', { method: 'TRACE' })).toMatchObject({
      status: 405,
      headers: { allow: expect.stringContaining('GET') },
    });
    expect((await call('/secret', { method: 'POST', headers: { 'x-http-method-override': 'trace' } })).status).toBe(
      400,
    );
    const check = await tollgate.command('check', '--config', tollgate.configFile);
    const shown = [tollgate.logs, (await send(tollgate.adminUrl, '/metrics')).text, JSON.stringify(check)].join();
    expect([check.code, shown.includes(TOKEN), shown.includes(FILE_TOKEN)]).toEqual([0, false, false]);
  });

  test('calls are spread over the healthy servers, and over all if none is', async () => {
    const spread = async () => {
      const urls = [];
      for (let i = 0; i < 4; i++) urls.push((await call('/pair/a')).json.url);
      return urls.sort().join(' ');
    };
    const setHealth = async (upstream, status) => {
      upstream.handlers.health = (_request, response) => response.writeHead(status).end();
      const line = `tollgate_upstream_available{upstream="pair",server="${upstream.url}"} ${Number(status === 200)}`;
      await tollgate.advanceClock(5_000);
      await until(async () => (await send(tollgate.adminUrl, '/metrics')).text.includes(line));
    };
    expect(await spread()).toBe('/one/a /one/a /two/a /two/a');
    await setHealth(one, 503);
    expect(await spread()).toBe('/two/a /two/a /two/a /two/a');
    await setHealth(two, 503);
    expect(await spread()).toBe('/one/a /one/a /two/a /two/a');
    await setHealth(one, 200);
    expect(await spread()).toBe('/one/a /one/a /one/a /one/a');
    expect(tollgate.logs).toContain('An upstream server is unhealthy');
  });

  test('a call that a server refuses goes to the next with its body, and is charged once', async () => {
    const { key, spent } = await payer();
    for (let i = 0; i < 3; i++)
      expect((await call('/halfDead/pay', { key, body: `order ${i}` })).json.body).toBe(`order ${i}`);
    expect((await send(tollgate.adminUrl, '/metrics')).text).toContain(`{upstream="halfDead",server="${nobody}"} 0`);
    expect((await call('/dead', { key, body: 'order' })).error).toBe('upstream_unavailable');
    expect(await spent(3)).toBe(3);
  });

  test("preserveHost sends the caller's Host, and keepAlive: 0s closes each connection", async () => {
    const headers = { host: 'api.example.com:8443' };
    expect((await call('/vhost', { headers })).json.headers).toMatchObject({ ...headers, connection: 'close' });
    expect((await call('/users', { headers })).json.headers.host).toBe(new URL(one.url).host);
  });

  test('a redirect that names the upstream leads back to where the caller came from', async () => {
    const behindProxy = { host: 'api.example.com', 'x-forwarded-proto': 'https', 'x-forwarded-prefix': '/outer' };
    const locations = async (path, to, more) => {
      const { headers } = await call(`${path}/answer`, { headers: { 'x-to': to, ...more } });
      expect(headers['content-location']).toBe(headers.location);
      return headers.location;
    };
    expect(await locations('/users', `${one.url}/users/?a=1#b`)).toBe(`${tollgate.url}/users/?a=1#b`);
    expect(await locations('/t/acme', `${one.url}/base/a`, behindProxy)).toBe('https://api.example.com/outer/t/acme/a');
    expect(await locations('/vhost', 'http://api.example.com/a', behindProxy)).toBe(
      'https://api.example.com/outer/vhost/a',
    );
    expect(await locations('/shop', 'https://elsewhere.example/a')).toBe('https://elsewhere.example/a');
  });
});

describe('HTTP', () => {
  const keyed = (line, ...headers) => head(line, `Api-Key: ${key}`, ...headers);

  test('a whole URL as the target is routed by its own host and path', async () => {
    expect(await exchange(keyed('GET http://api.example.com/users?a'))).toMatch(/^HTTP\/1.1 200/);
    expect(one.seen.at(-1)).toMatchObject({ url: '/users?a', headers: { 'x-forwarded-host': 'api.example.com' } });
    expect(await exchange(keyed('GET HTTP://admin.example.com/hosted'))).toContain('insufficient_scope');
  });

  test.each([
    ['OPTIONS *', () => head('OPTIONS *'), /^HTTP\/1.1 204/],
    ['OPTIONS that may go no further', () => head('OPTIONS /users', 'Max-Forwards: 0'), /^HTTP\/1.1 204/],
    ['TRACE that may go no further', () => head('TRACE /users', 'Max-Forwards: 0'), /^HTTP\/1.1 405[^]*Allow: /],
    ['CONNECT', () => keyed('CONNECT api.test:443'), /^HTTP\/1.1 501[^]*Date: [^]*not_implemented/],
    ['an unknown method', () => keyed('BREW /users'), /^HTTP\/1.1 501/],
    ['a user name in the target', () => keyed('GET http://me@api.test/users'), /^HTTP\/1.1 400/],
    ['a long target', () => keyed(`GET /users?${'a'.repeat(40_000)}`), /^HTTP\/1.1 414[^]*uri_too_long/],
    ['another version', () => keyed('GET /users').replace('1.1', '2.0'), /^HTTP\/1.1 400/],
    [
      'a coding besides chunked',
      () => `${keyed('POST /users', 'Transfer-Encoding: gzip, chunked')}0\r\n\r\n`,
      /^HTTP\/1.1 501[^]*Connection: close/,
    ],
    [
      'chunks in HTTP/1.0',
      () => `${keyed('POST /users', 'Transfer-Encoding: chunked').replace('1.1', '1.0')}0\r\n\r\n`,
      /^HTTP\/1.1 400[^]*Connection: close/,
    ],
    [
      'Expect in HTTP/1.0',
      () => `${keyed('POST /users', 'Expect: 100-continue', 'Content-Length: 1').replace('1.1', '1.0')}a`,
      /^HTTP\/1.1 200/,
    ],
    [
      'Upgrade in HTTP/1.0',
      () => keyed('GET /users', 'Connection: Upgrade', 'Upgrade: websocket').replace('1.1', '1.0'),
      /^HTTP\/1.1 200/,
    ],
    ['a folded header', () => keyed('GET /users', 'X-A: 1', ' folded'), /^HTTP\/1.1 400/],
    ['a space before a colon', () => keyed('GET /users', 'X-A : 1'), /^HTTP\/1.1 400/],
  ])('%s is answered as the RFCs ask', async (_name, request, response) => {
    expect(await exchange(request())).toMatch(response);
  });

  test('Max-Forwards is counted down, and headers that would name another path are dropped', async () => {
    const headers = { 'max-forwards': '5', 'x-original-url': '/reports', 'x-rewrite-url': '/reports' };
    const { json } = await call('/users', { method: 'OPTIONS', headers });
    expect(json.headers['max-forwards']).toBe('4');
    expect(JSON.stringify(json)).not.toContain('/reports');
  });

  test('a response in a coding that the client could not undo is a 502, and a 204 states no length', async () => {
    one.handlers.coded = (request) =>
      request.socket.end('HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n');
    one.handlers.empty = (request) =>
      request.socket.end('HTTP/1.1 204 No Content\r\nConnection: close\r\nContent-Length: 0\r\n\r\n');
    expect((await call('/users/coded')).status).toBe(502);
    expect(await exchange(keyed('GET /users/empty'))).toMatch(/^HTTP\/1.1 204(?![^]*content-length)/i);
  });
});

test('none of it left an error in the log', () => {
  expect(tollgate.logs).not.toMatch(/"level":"(error|fatal)"|\n\s+at /);
});
