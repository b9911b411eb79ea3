import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { freePort, Installation, makeCertificate, send, startUpstream, until } from '@tollgate/testing';
import WebSocket from 'ws';
import { head, rawConnection } from './raw-http.ts';

const UPSTREAM_SECRET = 'a-secret-that-only-the-upstream-knows';
let tollgate, upstream, sandbox, secure, key, keyId, accountId;
const raw = (line, ...headers) => rawConnection(tollgate.url, head(line, `X-Api-Key: ${key}`, ...headers));
const seenAt = (path) => upstream.seen.filter(({ url }) => url === path);

beforeAll(async () => {
  [upstream, sandbox] = [await startUpstream(), await startUpstream()];
  const certificate = makeCertificate();
  const [trusted, untrusted] = [await freePort(), await freePort()];
  secure = [
    createServer(certificate, (_request, response) => response.end('over TLS')).listen(trusted, '127.0.0.1'),
    createServer(makeCertificate(), (_request, response) => response.end('forged')).listen(untrusted, '127.0.0.1'),
  ];
  const to = { upstream: upstream.url };
  tollgate = await Installation.start({
    env: { NODE_EXTRA_CA_CERTS: certificate.caFile, TOLLGATE_UPSTREAM_SECRET: UPSTREAM_SECRET },
    config: {
      trustedProxies: ['127.0.0.1'],
      scopes: { 'events.read': {}, 'events.write': {} },
      keys: { hosts: { live: ['api.example.com'], test: ['sandbox.example.com'] } },
      management: { rateLimits: [{ limit: 10, window: '1d' }] },
      limits: { maxBodySize: '40MB' },
      plans: {
        free: { billing: 'free' },
        tight: { billing: 'free', rateLimits: [{ limit: 2, window: '1h' }] },
      },
      routes: [
        { path: '/p', ...to, testUpstream: sandbox.url },
        { path: '/strip', upstream: `${upstream.url}/base`, stripPrefix: true },
        { path: '/short', ...to, timeout: '300ms' },
        { path: '/idle', ...to, idleTimeout: '500ms' },
        { path: '/scoped', ...to, scopes: ['events.read', 'events.write'] },
        { path: '/open', ...to, auth: ['none'] },
        { path: '/open/guarded', ...to },
        { path: '/open/items', methods: ['DELETE'], ...to },
        { path: '/tls', upstream: `https://localhost:${trusted}` },
        { path: '/forged', upstream: `https://localhost:${untrusted}` },
      ],
    },
  });
  ({ rawKey: key, keyId, accountId } = await tollgate.createKey({ scopes: ['events.read'] }));
});

afterAll(async () => {
  await tollgate?.close();
  await Promise.all([upstream.close(), sandbox.close()]);
  for (const server of secure) server.close();
});

describe('credentials', () => {
  test.each([
    ['none', () => [], 401, 'credentials_required'],
    [
      'an empty X-Api-Key beside a good bearer',
      () => ['X-Api-Key:', `Authorization: Bearer ${key}`],
      401,
      'credentials_required',
    ],
    ['Bearer alone', () => ['Authorization: Bearer'], 401, 'credentials_required'],
    [
      'two Authorization lines',
      () => [`Authorization: Bearer ${key}`, `Authorization: Bearer ${key}`],
      400,
      'invalid_request',
    ],
    ['two X-Api-Key lines', () => [`X-Api-Key: ${key}`, `X-Api-Key: ${key}`], 400, 'invalid_request'],
    ['a key that was never issued', () => [`X-Api-Key: ${generateKey('sk_live_').rawKey}`], 401, 'unknown_key'],
    ['a real lookup id with another secret', () => [`X-Api-Key: ${key.slice(0, -10)}0000000000`], 401, 'unknown_key'],
  ])('%s is refused', async (_name, headers, status, error) => {
    const connection = rawConnection(tollgate.url, head(`GET /p?key=${key}`, ...headers()));
    await connection.waitFor('}');
    const [top, body] = connection.received.split('\r\n\r\n');
    expect(top).toContain(`HTTP/1.1 ${status}`);
    expect(top.includes('WWW-Authenticate: Bearer realm=')).toBe(status === 401);
    expect(JSON.parse(body)).toEqual({
      success: false,
      error,
      message: expect.any(String),
      requestId: expect.any(String),
    });
    connection.socket.destroy();
  });

  test('the upstream learns who calls, and sees neither the key nor a forged identity', async () => {
    const forged = {
      'Tollgate-Account': 'acct_x',
      tollgate_plan: 'gold',
      'X-Real-IP': '192.0.2.1',
      Connection: 'x-hop, tollgate-key',
      'X-Hop': '1',
    };
    const reply = await tollgate.call('/p', {
      headers: {
        authorization: `bearer ${key}`,
        cookie: 'a=1; tollgate_session=x; b=2',
        ...forged,
        connection: forged.Connection,
      },
    });
    expect(reply.json.headers).toMatchObject({
      'tollgate-account': accountId,
      'tollgate-key': keyId,
      'tollgate-environment': 'live',
      'tollgate-scopes': 'events.read',
      'tollgate-plan': 'free',
      'tollgate-secret': UPSTREAM_SECRET,
      'x-request-id': reply.headers['x-request-id'],
      'x-forwarded-for': '127.0.0.1',
      traceparent: expect.stringMatching(/^00-[0-9a-f]{32}-[0-9a-f]{16}-0[01]$/),
      cookie: 'a=1; b=2',
    });
    for (const text of [key, 'acct_x', 'gold', '192.0.2.1', 'x-hop']) expect(reply.text).not.toContain(text);
  });

  test("the upstream's own Authorization passes beside a key, and a public route gets no key", async () => {
    expect((await tollgate.call('/p', { key, bearer: 'their-own' })).json.headers.authorization).toBe(
      'Bearer their-own',
    );
    const open = await tollgate.call('/open', { key, bearer: key, headers: { 'tollgate-account': 'acct_x' } });
    expect(open.status).toBe(200);
    expect(open.text).not.toMatch(new RegExp(`${key}|acct_`));
  });

  test('neither a matrix parameter nor a method override earns a looser route', async () => {
    expect((await tollgate.call('/open/;%2fx/guarded')).error).toBe('invalid_request');
    const post = async (name, method) =>
      (await tollgate.call('/open/items', { method: 'POST', headers: { [name]: method } })).status;
    for (const name of ['X-HTTP-Method-Override', 'X-HTTP-Method', 'X-Method-Override']) {
      expect([await post(name, 'delete'), await post(name, 'PUT, DELETE'), await post(name, 'PUT')]).toEqual([
        400, 400, 200,
      ]);
    }
  });

  test.each([
    ['is revoked', 'DELETE', undefined, 'key_revoked'],
    ['loses its scope', 'PATCH', { scopes: [] }, 'conflict'],
  ])('a management call whose body is held back ends when its key %s', async (_name, method, change, error) => {
    const own = await tollgate.createKey({ scopes: ['keys.write'] });
    const keys = `/accounts/${own.accountId}/api-keys`;
    const body = '{"name":"held back"}';
    const headers = [`X-Api-Key: ${own.rawKey}`, `Content-Length: ${body.length}`, 'Expect: 100-continue'];
    const held = rawConnection(tollgate.url, head('POST /v1/api-keys', ...headers) + body.slice(0, -1));
    await held.waitFor('100 Continue');
    await tollgate.adminOrThrow(method, `${keys}/${own.keyId}`, change);
    await held.waitFor(`"error":"${error}"`);
    held.socket.end('}');
    await until(() => held.closed);
    expect(JSON.stringify(await tollgate.adminOrThrow('GET', keys))).not.toContain('held back');
  });

  test('a route needs all of its scopes', async () => {
    expect((await tollgate.call('/scoped', { key })).json).toMatchObject({
      error: 'insufficient_scope',
      message: expect.stringContaining('events.write'),
    });
    const both = await tollgate.createKey({ scopes: ['events.read', 'events.write'] });
    expect((await tollgate.call('/scoped', { key: both.rawKey })).status).toBe(200);
  });

  test('a test key reaches only test upstreams and test hosts', async () => {
    const { rawKey } = await tollgate.createKey({ environment: 'test' });
    expect((await tollgate.call('/p/trial', { key: rawKey })).status).toBe(200);
    expect([sandbox.seen.at(-1).url, seenAt('/p/trial').length]).toEqual(['/p/trial', 0]);
    expect((await tollgate.call('/strip', { key: rawKey })).error).toBe('test_mode_unavailable');
    expect((await tollgate.call('/p', { key: rawKey, headers: { host: 'API.example.com.:443' } })).error).toBe(
      'wrong_environment',
    );
    expect((await tollgate.call('/p', { key, headers: { host: 'sandbox.example.com' } })).error).toBe(
      'wrong_environment',
    );
  });

  test('an allowlist believes X-Forwarded-For from trusted proxies only, read from the right', async () => {
    const { rawKey } = await tollgate.createKey({ allowedIps: ['203.0.113.7'] });
    const from = async (chain) =>
      (await tollgate.call('/p', { key: rawKey, headers: { 'x-forwarded-for': chain } })).status;
    expect([
      await from('203.0.113.7, 198.51.100.9'),
      await from('198.51.100.9, 203.0.113.7'),
      await from(['198.51.100.9', '203.0.113.7']),
    ]).toEqual([403, 200, 200]);
  });

  test('the admin port is not reachable through the public one, and needs its token', async () => {
    for (const path of ['/admin/v1/accounts', '/metrics', '/readyz', '/internal/queries/keys.accounts']) {
      expect((await tollgate.call(path, { bearer: tollgate.env.TOLLGATE_ADMIN_TOKEN })).error).toBe('not_found');
    }
    expect((await send(tollgate.adminUrl, '/admin/v1/accounts', { bearer: key })).error).toBe('invalid_token');
  });

  test('a flood of junk keys is refused while a key that was never used gets in', async () => {
    const cold = await tollgate.createKey();
    const junk = Array.from({ length: 300 }, (_, i) =>
      tollgate.call('/p', { key: i % 2 ? generateKey('sk_live_').rawKey : randomBytes(20).toString('hex') }),
    );
    expect((await tollgate.call('/p', { key: cold.rawKey })).status).toBe(200);
    expect(new Set((await Promise.all(junk)).map(({ error }) => error))).toEqual(new Set(['unknown_key']));
  });
});

describe('limits', () => {
  test("a key gains no management allowance by rotating, and an account's keys share a larger one", async () => {
    const { rawKey } = await tollgate.createKey({ scopes: ['keys.read', 'keys.write'] });
    const rotated = await tollgate.call('/v1/api-keys/self/rotate', { key: rawKey, body: {} });
    const { headers } = await tollgate.call('/v1/api-keys', { key: rotated.data.rawKey });
    expect(headers).toMatchObject({
      'x-ratelimit-remaining': '8',
      'ratelimit-policy': '"management-1d";q=10;w=86400, "account-1d";q=100;w=86400',
    });
  });

  test('tries of a first-key link are limited for each address', async () => {
    const tryFrom = async (address) =>
      (
        await tollgate.call('/dashboard/api/first-key', {
          body: { token: 'x' },
          headers: { 'x-forwarded-for': address },
        })
      ).error;
    const errors = await Promise.all(Array.from({ length: 70 }, () => tryFrom('192.0.2.1')));
    expect(new Set(errors)).toEqual(new Set(['invalid_token', 'rate_limited']));
    expect(await tryFrom('192.0.2.2')).toBe('invalid_token');
  });

  test("a plan's limit is shared by its keys, apart from test traffic, and a refusal takes nothing", async () => {
    const account = await tollgate.createAccount({ plan: 'tight' });
    const [own, other, trial] = await Promise.all(
      [{ rateLimits: [{ limit: 1, window: '1h' }] }, {}, { environment: 'test' }].map((fields) =>
        tollgate.createKey(fields, account),
      ),
    );
    const replies = [];
    for (const { rawKey } of [own, own, own, other, other, trial])
      replies.push(await tollgate.call('/p', { key: rawKey }));
    expect(replies.map(({ status }) => status)).toEqual([200, 429, 429, 200, 429, 200]);
    expect(replies[0].headers).toMatchObject({
      ratelimit: '"key-1h";r=0;t=3600',
      'ratelimit-policy': '"plan-1h";q=2;w=3600, "key-1h";q=1;w=3600',
      'x-ratelimit-limit': '1',
      'x-ratelimit-remaining': '0',
    });
    expect(Number(replies[4].headers['retry-after'])).toBeGreaterThan(1_700);
  });
});

describe('transparency', () => {
  const odd = '/a%2Fb/f/%ED%85%8C%20x%25?b=1&a=2&a=1&t[0:1]&q=x+y%20z';

  test('paths and queries pass byte for byte', async () => {
    const urlOf = async (path) => (await tollgate.call(path, { key })).json.url;
    expect([await urlOf(`/p${odd}`), await urlOf(`/strip${odd}`), await urlOf('/strip?x')]).toEqual([
      `/p${odd}`,
      `/base${odd}`,
      '/base?x',
    ]);
  });

  test.each(['sized', 'chunked'])('repeated and non-ASCII headers pass both ways on a %s reply', async (kind) => {
    upstream.handlers.bytes = (request) => {
      const framing =
        kind === 'sized' ? 'Content-Length: 2\r\n\r\nok' : 'Transfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n';
      request.socket.end(
        `HTTP/1.1 299 Odd\r\nConnection: close\r\nSet-Cookie: a=1\r\nContent-Disposition: inline; filename="\xc3\xa9\xff"\r\nset-cookie: b=2\r\n${framing}`,
        'latin1',
      );
    };
    const connection = raw('GET /p/bytes', 'X-Tag: 1', 'x-TAG: caf\xe9');
    await connection.waitFor('ok');
    expect(upstream.seen.at(-1).rawHeaders.join('|')).toContain('X-Tag|1|x-TAG|caf\xe9');
    expect(connection.received).toContain(
      '299 Odd\r\nSet-Cookie: a=1\r\nContent-Disposition: inline; filename="\xc3\xa9\xff"\r\nset-cookie: b=2\r\n',
    );
    connection.socket.destroy();
  });

  test.each(['latin1', 'utf8'])('a reply whose reason phrase is not ASCII, in %s, passes', async (encoding) => {
    upstream.handlers.reason = (request) =>
      request.socket.end(
        'HTTP/1.1 404 Non trouvé €\r\nConnection: close\r\nX-Tag: 1\r\nContent-Length: 2\r\n\r\nno',
        encoding,
      );
    expect(await tollgate.call('/p/reason', { key })).toMatchObject({
      status: 404,
      text: 'no',
      headers: { 'x-tag': '1' },
    });
  });

  test('HEAD, 204 and 304 end without a body', async () => {
    upstream.handlers.sized = (request, response) =>
      response.writeHead(Number(request.headers['x-status']), { 'content-length': 5 }).end('hello');
    const call = (method, status) => tollgate.call('/p/sized', { key, method, headers: { 'x-status': status } });
    expect(await call('HEAD', '200')).toMatchObject({ status: 200, text: '', headers: { 'content-length': '5' } });
    expect(await call('GET', '304')).toMatchObject({ status: 304, text: '' });
    expect((await tollgate.call('/p?status=204', { key })).status).toBe(204);
  });

  test('a large body streams up and back unchanged', async () => {
    upstream.handlers.mirror = (request, response) => request.pipe(response);
    const body = randomBytes(30_000_000);
    const sum = (bytes) => createHash('sha256').update(bytes).digest('hex');
    expect(sum((await tollgate.call('/p/mirror', { key, body })).bytes)).toBe(sum(body));
  });

  test.each(['sized', 'chunked'])('%s replies that wait for their readers stay whole and apart', async (kind) => {
    const SIZE = 12_000_000;
    upstream.handlers.fill = (request, response) => {
      response.writeHead(200, kind === 'sized' ? { 'content-length': SIZE } : {});
      response.end(Buffer.alloc(SIZE, request.headers['x-fill']));
    };
    const open = async (fill) =>
      (await once(get(`${tollgate.url}/p/fill`, { headers: { 'x-api-key': key, 'x-fill': fill } }), 'response'))[0];
    const isWhole = async (reply, fill) => (await buffer(reply)).equals(Buffer.alloc(SIZE, fill));
    const [waiting, leaving] = [await open('w'), await open('l')];
    // Meanwhile the gateway has writes pending for both, and uses again whatever memory it has freed.
    expect(await isWhole(await open('a'), 'a')).toBe(true);
    leaving.destroy();
    expect(await isWhole(await open('b'), 'b')).toBe(true);
    expect(await isWhole(waiting, 'w')).toBe(true);
  });

  test('Expect gets one 100 and then the body, and a bad key gets no 100', async () => {
    const good = raw('POST /p', 'Expect: 100-continue', 'Content-Length: 5');
    await good.waitFor('100 Continue');
    good.socket.write('hello');
    await good.waitFor('"body":"hello"');
    expect(good.received.match(/100 Continue/g)).toHaveLength(1);
    const bad = rawConnection(
      tollgate.url,
      head('POST /p', 'X-Api-Key: not-a-real-key', 'Expect: 100-continue', 'Content-Length: 5'),
    );
    await bad.waitFor('unknown_key');
    expect(bad.received).toMatch(/^HTTP\/1.1 401/);
    for (const { socket } of [good, bad]) socket.destroy();
  });

  test.each([
    ['GET /open HTTP/1.1\r\n\r\n', 'Host: send one header'],
    [head('GET /open', 'Expect: a-miracle'), 'Expect: only 100-continue'],
  ])('%j is refused with its cause', async (text, cause) => {
    const connection = rawConnection(tollgate.url, text);
    await connection.waitFor(cause);
    expect(connection.received).toMatch(/^HTTP\/1.1 400[^]*"invalid_request"/);
    connection.socket.destroy();
  });

  test('pipelined requests are answered in order', async () => {
    const connection = rawConnection(
      tollgate.url,
      ['/p/1', '/nowhere', '/p/3'].map((path) => head(`GET ${path}`, `X-Api-Key: ${key}`)).join(''),
    );
    await connection.waitFor('/p/3');
    expect(connection.received.match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200', 'HTTP/1.1 404', 'HTTP/1.1 200']);
    connection.socket.destroy();
  });

  test('a connection may have 128 requests waiting, again and again, and is closed for more', async () => {
    const connection = rawConnection(tollgate.url, '');
    for (const answered of [129, 258]) {
      connection.socket.write(head('GET /nowhere').repeat(129));
      await until(() => connection.received.match(/"not_found"/g)?.length === answered);
    }
    connection.socket.write(head('GET /open/stream') + head('GET /nowhere').repeat(129));
    await until(() => connection.closed);
  });

  test('requests that wait their turn leave nothing behind when their client goes', async () => {
    const open = async () =>
      /^tollgate_open_requests\S* (\d+)/m.exec((await send(tollgate.adminUrl, '/metrics')).text)[1];
    await until(async () => (await open()) === '0');
    const connection = rawConnection(tollgate.url, head('GET /open/stream') + head('GET /nowhere').repeat(5));
    await connection.waitFor('data: open');
    expect(await open()).not.toBe('0');
    connection.socket.destroy();
    await until(async () => (await open()) === '0', { timeout: 5_000 });
  });

  test('an HTTPS upstream works, and one with an unknown certificate does not', async () => {
    expect((await tollgate.call('/tls', { key })).text).toBe('over TLS');
    expect((await tollgate.call('/forged', { key })).error).toBe('upstream_unavailable');
  });
});

describe('streams', () => {
  test('events arrive as written, and silence past the timeout ends only a response with no headers', async () => {
    let events;
    upstream.handlers.feed = (_request, response) =>
      (events = response).writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
    upstream.handlers.silent = () => undefined;
    const connection = raw('GET /short/feed');
    await connection.waitFor('200 OK');
    events.write('data: 1\n\n');
    await connection.waitFor('data: 1');
    expect((await tollgate.call('/short/silent', { key })).error).toBe('upstream_timeout');
    events.write('data: 2\n\n');
    await connection.waitFor('data: 2');
    connection.socket.destroy();
  });

  test('the upstream sees every client leave, also one that left before the headers', async () => {
    upstream.handlers.silent = () => undefined;
    const clients = [...Array.from({ length: 19 }, () => raw('GET /p/left/stream')), raw('GET /p/left/silent')];
    const arrived = () => upstream.seen.filter(({ url }) => url.startsWith('/p/left'));
    await until(() => arrived().length === 20);
    for (const { socket } of clients) socket.destroy();
    await until(() => arrived().every(({ socket }) => socket.destroyed), { timeout: 10_000 });
  });

  test('a stream is ended when the upstream stays silent, and when the client stops reading', async () => {
    const silent = raw('GET /idle/stream');
    await silent.waitFor('data: open');
    await until(() => silent.closed && seenAt('/idle/stream')[0].socket.destroyed);

    upstream.handlers.flood = (_request, response) => response.end(Buffer.alloc(100_000_000));
    const stalled = raw('GET /idle/flood');
    stalled.socket.pause();
    await until(() => seenAt('/idle/flood')[0]?.socket.destroyed);
    stalled.socket.destroy();
  });

  test('the timeout waits for an upload that is slower than it', async () => {
    upstream.handlers.silent = () => undefined;
    const slow = raw('POST /short/upload', 'Content-Length: 5');
    slow.socket.write('he');
    await until(() => seenAt('/short/upload').length === 1);
    expect((await tollgate.call('/short/silent', { key, body: 'whole' })).error).toBe('upstream_timeout');
    slow.socket.write('llo');
    await slow.waitFor('"body":"hello"');
    slow.socket.destroy();
  });

  test('a reply that breaks off does not look whole', async () => {
    upstream.handlers.broken = (_request, response) => response.write('half', () => response.destroy());
    await expect(tollgate.call('/p/broken', { key })).rejects.toThrow();
  });

  test('a WebSocket gets the subprotocol that the upstream picks', async () => {
    const upgrade = [
      'Connection: keep-alive, Upgrade',
      'Upgrade: websocket',
      'Sec-WebSocket-Version: 13',
      'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==',
      'Sec-WebSocket-Protocol: a, b',
    ];
    const good = raw('GET /p/socket', ...upgrade);
    await good.waitFor('\r\n\r\n');
    expect(good.received).toMatch(/^HTTP\/1.1 101[^]*Sec-WebSocket-Protocol: b\r\n/);
    good.socket.destroy();
    await until(() => seenAt('/p/socket')[0].socket.destroyed);

    const keyless = rawConnection(tollgate.url, head('GET /p/socket', ...upgrade));
    await until(() => keyless.closed);
    expect(keyless.received).toMatch(/^HTTP\/1.1 401[^]*credentials_required/);
    expect(seenAt('/p/socket')).toHaveLength(1);
  });

  test('WebSocket messages pass both ways, and a revocation closes it with the reason', async () => {
    const own = await tollgate.createKey();
    const socket = new WebSocket(`${tollgate.url}/p/chat`, { headers: { 'x-api-key': own.rawKey } });
    await once(socket, 'open');
    const message = randomBytes(20_000_000);
    socket.send(message);
    expect((await once(socket, 'message'))[0].equals(message)).toBe(true);
    const closed = once(socket, 'close');
    await tollgate.adminOrThrow('DELETE', `/accounts/${own.accountId}/api-keys/${own.keyId}`);
    expect((await closed).map(String)).toEqual(['1008', 'key_revoked']);
  });
});

describe('a failing upstream', () => {
  test('on a dropped connection a GET is sent again and counted once, and a POST is not', async () => {
    const { rawKey } = await tollgate.createKey({}, await tollgate.createAccount({ plan: 'tight' }));
    upstream.handlers.dropped = (request, response) =>
      seenAt(request.url).length === 1 ? request.socket.destroy() : response.end('second try');
    expect(await tollgate.call('/p/get/dropped', { key: rawKey })).toMatchObject({
      text: 'second try',
      headers: { 'x-ratelimit-remaining': '1' },
    });
    expect((await tollgate.call('/p/post/dropped', { key: rawKey, body: 'pay' })).error).toBe('upstream_unavailable');
    expect(seenAt('/p/post/dropped')).toHaveLength(1);
  });

  test('it gets 502 while it is down and 200 when it is back', async () => {
    await upstream.close();
    expect((await tollgate.call('/p', { key, body: randomBytes(2_000_000) })).error).toBe('upstream_unavailable');
    await upstream.start();
    expect((await tollgate.call('/p', { key })).status).toBe(200);
  });
});

describe('bad input', () => {
  test.each([
    [
      'an oversized header',
      () => tollgate.call('/p', { key, headers: { 'x-big': 'x'.repeat(40_000) } }),
      431,
      /32000 bytes/,
    ],
    ['an oversized body', () => tollgate.call('/p', { key, body: Buffer.alloc(41_000_000) }), 413, /40000000 bytes/],
    [
      'an oversized body of no stated length',
      () => tollgate.call('/p', { key, body: Buffer.alloc(41_000_000), headers: { 'transfer-encoding': 'chunked' } }),
      413,
      /40000000 bytes/,
    ],
    ['a path that climbs', () => tollgate.call('/open/%2e%2e/scoped'), 400, /path: /],
    ['malformed JSON', () => tollgate.admin('POST', '/accounts', '{"name": '), 400, /not valid JSON/],
    ['oversized JSON', () => tollgate.admin('POST', '/accounts', { name: 'x'.repeat(300_000) }), 413, /256000 bytes/],
    [
      'deep JSON',
      () => tollgate.admin('POST', '/accounts', `{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`),
      400,
      /nested/,
    ],
    ['a missing field', () => tollgate.admin('POST', '/accounts', { name: 'A' }), 400, /email: is required/],
    ['a NUL', () => tollgate.admin('POST', '/accounts', { name: 'A\0', email: 'a@example.com' }), 400, /name: /],
    ['a NUL in a path', () => tollgate.admin('DELETE', `/accounts/${accountId}/api-keys/%00`), 404, /./],
    [
      'a broken escape in a path',
      () => tollgate.admin('DELETE', `/accounts/${accountId}/api-keys/%zz`),
      400,
      /malformed/,
    ],
  ])('%s is refused with its cause', async (_name, call, status, message) => {
    expect(await call()).toMatchObject({ status, json: { success: false, message: expect.stringMatching(message) } });
  });

  test('what is not HTTP gets the same JSON', async () => {
    const connection = raw('POST /p', 'Content-Length: 1', 'Transfer-Encoding: chunked');
    await connection.waitFor('"error":"invalid_request"');
  });

  test('none of it left an error in the log', () => {
    expect(tollgate.logs).not.toMatch(/"level":"(error|fatal)"|\n\s+at /);
  });
});

test('a key stops at its expiry', async () => {
  const { rawKey } = await tollgate.createKey({ expiresAt: new Date(tollgate.now() + 3_600_000).toISOString() });
  expect((await tollgate.call('/p', { key: rawKey })).status).toBe(200);
  await tollgate.advanceClock(3_600_000);
  expect((await tollgate.call('/p', { key: rawKey })).error).toBe('key_expired');
});
