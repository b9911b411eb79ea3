import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { describe, expect, test } from '@jest/globals';
import { DASHBOARD_TOKEN, SESSION_TOKEN } from '@tollgate/contracts';
import { Keyring } from '@tollgate/secrets';
import { send, signIn, until } from '@tollgate/testing';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { WebSocket } from 'ws';
import { MINUTE, ORIGIN, outcome, useSetting } from './setting.ts';

const it = useSetting({
  sessions: { refreshWindow: '40m' },
  config: (upstream) => ({
    plans: {
      free: { billing: 'free', rateLimits: [{ limit: 10_000, window: '1m' }] },
      small: { billing: 'free', rateLimits: [{ limit: 30, window: '1d' }] },
      prepaid: { billing: 'credits', currency: 'usd', trialCalls: 2, pricePerCall: 5 },
    },
    routes: [
      { path: '/servers', upstream, auth: ['secret', 'oauth'] },
      { path: '/staff', upstream, auth: ['dashboard'] },
    ],
  }),
});

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const valuesOf = ({ rawHeaders }, name) =>
  rawHeaders.filter((_, i) => i % 2 && rawHeaders[i - 1].toLowerCase() === name);
const siteOn = async (plan, fields) => it.site(fields, await it.tollgate.createAccount({ plan }));

describe('a token', () => {
  test('reaches the upstream as its key, and is itself left out', async () => {
    const site = await it.site();
    const { headers } = (await site.call(await site.token())).json;
    expect(headers).toMatchObject({ 'tollgate-account': site.accountId, 'tollgate-key': site.keyId });
    expect(headers.authorization).toBeUndefined();
  });

  test('is needed: the publishable key alone calls nothing', async () => {
    const site = await it.site();
    for (const path of ['/events', '/v1/usage']) {
      expect(outcome(await site.call(undefined, { path, key: site.rawKey }))).toBe('401 session_required');
    }
  });

  test.each([
    ['203.0.113.7', '203.0.113.250', '203.0.114.7'],
    ['::ffff:192.0.2.7', '192.0.2.8', '2001:db8::1'],
    ['2001:db8:1:1::1', '2001:DB8:1:ffff::2', '2001:db8:2:1::1'],
  ])('from %s works from %s and not from %s', async (address, near, far) => {
    const site = await it.site();
    const token = await site.token({ address });
    const from = async (place) => outcome(await site.call(token, { headers: { 'x-forwarded-for': place } }));
    expect([await from(near), await from(far), await from(near)]).toEqual([200, '403 session_network_mismatch', 200]);
  });

  test("is refused from any other origin, even one on its key's list", async () => {
    const site = await it.site({ allowedOrigins: [ORIGIN, 'https://blog.example.com'] });
    const token = await site.token();
    expect(outcome(await site.call(token))).toBe(200);
    for (const origin of ['https://blog.example.com', 'http://shop.example.com', 'null', undefined]) {
      expect(outcome(await site.call(token, { headers: { origin } }))).toBe('403 session_origin_mismatch');
    }
  });

  test('says whether the Origin header is missing, hidden or another', async () => {
    const site = await it.site();
    const token = await site.token();
    const message = async (origin) => (await site.call(token, { headers: { origin } })).json.message;
    expect(await message(undefined)).toMatch(new RegExp(`^The Origin header is missing.*${ORIGIN}`));
    expect(await message('null')).toMatch(/^The Origin header is "null"/);
    expect(await message('https://blog.example.com')).toMatch(new RegExp(`another origin, ${ORIGIN}`));
  });

  test("needs no Origin only to read from the gateway's own", async () => {
    const site = await it.site({ allowedOrigins: [it.tollgate.url] });
    const token = await site.token({ origin: it.tollgate.url });
    const without = async (method, more) =>
      outcome(await site.call(token, { method, headers: { origin: undefined, ...more } }));
    expect(await without('GET')).toBe(200);
    expect(await without('POST')).toBe('403 session_origin_mismatch');
    expect(await without('GET', { 'sec-fetch-site': 'cross-site' })).toBe('403 session_origin_mismatch');
  });

  test('is refused once its signature, its algorithm or its claims are changed', async () => {
    const site = await it.site();
    const token = await site.token();
    expect(outcome(await site.call(token))).toBe(200);
    const [head, claims, signature] = token.split('.');
    const withAlgorithm = (alg) => `${encode({ ...decodeProtectedHeader(token), alg })}.${claims}`;
    const [{ bytes }] = new Keyring([it.tollgate.env.TOLLGATE_SECRET]).keys(SESSION_TOKEN);
    // The last character has two bits to spare, so its neighbour decodes to the same bytes.
    const neighbour = String.fromCharCode(token.charCodeAt(token.length - 1) + 1);
    const changed = [
      `${head}.${claims}.${signature.startsWith('A') ? 'B' : 'A'}${signature.slice(1)}`,
      token.slice(0, -1) + neighbour,
      `${token}=`,
      `${head}.${claims}.`,
      `${head}.${encode({ ...decodeJwt(token), exp: 2e9 })}.${signature}`,
      `${withAlgorithm('none')}.`,
      `${withAlgorithm('RS256')}.${signature}`,
      `${withAlgorithm('HS512')}.${createHmac('sha512', bytes).update(withAlgorithm('HS512')).digest('base64url')}`,
      await new Keyring(['the secret of another installation']).sign(SESSION_TOKEN, decodeJwt(token)),
    ];
    const replies = await Promise.all(changed.map((one) => site.call(one)));
    expect(replies.map(outcome)).toEqual(changed.map(() => '401 session_bad_signature'));
  });

  test('that is none is called malformed', async () => {
    const site = await it.site();
    const token = await site.token();
    const foreign = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode({})}.abc`;
    for (const text of ['a.b.c', token.slice(0, 100), foreign]) {
      expect(outcome(await site.call(text))).toBe('401 session_malformed');
    }
  });

  test('passes for no other kind of credential, and no other kind for it', async () => {
    const site = await it.site();
    const token = await site.token();
    for (const path of ['/v1/api-keys', '/v1/usage', '/servers', '/staff']) {
      expect(outcome(await site.call(token, { path }))).toBe('403 credential_not_allowed');
    }
    expect(outcome(await send(it.tollgate.adminUrl, '/admin/v1/accounts', { bearer: token }))).toBe(
      '401 invalid_token',
    );
    expect(outcome(await site.mint({ rawKey: token }))).toBe('401 publishable_key_required');
    const member = await signIn(it.tollgate, site.accountId);
    const cookie = member.cookie.replace(member.token, token);
    expect(outcome(await member.call('/staff', { headers: { cookie } }))).toBe('401 invalid_token');
    expect(outcome(await site.call(member.token))).toBe('403 credential_not_allowed');
    const relabelled = token.replace(/^[^.]+/, encode({ ...decodeProtectedHeader(token), typ: DASHBOARD_TOKEN }));
    expect(outcome(await site.call(relabelled, { path: '/staff' }))).toBe('401 invalid_token');
  });

  test('follows each change to its key at once', async () => {
    const site = await it.site();
    const token = await site.token();
    const after = async (method, path, body) => {
      await it.tollgate.adminOrThrow(method, path, body);
      return outcome(await site.call(token));
    };
    expect(outcome(await site.call(token, { path: '/drafts' }))).toBe('403 insufficient_scope');
    expect(await after('PATCH', site.keyPath, { scopes: [] })).toBe('403 insufficient_scope');
    expect(await after('PATCH', site.keyPath, { scopes: ['events.read'] })).toBe(200);
    expect(await after('PATCH', site.keyPath, { allowedOrigins: [] })).toBe('403 session_origin_mismatch');
    expect(await after('PATCH', site.keyPath, { allowedOrigins: ['https://*.example.com'] })).toBe(200);
    expect(await after('POST', `${site.accountPath}/suspensions`, { reason: 'abuse' })).toBe('402 key_suspended');
    expect(await after('DELETE', `${site.accountPath}/suspensions/abuse`)).toBe(200);
    expect(await after('DELETE', site.keyPath)).toBe('401 session_revoked');
  });

  test("spends its account's credit", async () => {
    const site = await siteOn('prepaid');
    const token = await site.token();
    const replies = [await site.call(token), await site.call(token), await site.call(token)];
    expect(replies.map(outcome)).toEqual([200, 200, '402 insufficient_credits']);
  });
});

describe("a visitor's network", () => {
  async function served(site, token, headers) {
    let count = 0;
    while ((await site.call(token, { headers })).status === 200) count++;
    return count;
  }

  test('gets a tenth of the limit, however many tokens it mints, and leaves the rest to others', async () => {
    const site = await siteOn('small');
    expect(await served(site, await site.token())).toBe(3);
    expect(outcome(await site.call(await site.token()))).toBe('429 rate_limited');
    const address = '198.51.100.1';
    expect(await served(site, await site.token({ address }), { 'x-forwarded-for': address })).toBe(3);
  });

  test('is counted apart for keys whose limits differ', async () => {
    const site = await siteOn('small');
    const lesser = await it.site({ rateLimits: [{ limit: 10, window: '1d' }] }, site.accountId);
    const [token, lesserToken] = [await site.token(), await site.token({ rawKey: lesser.rawKey })];
    await site.call(token);
    expect(await served(site, lesserToken)).toBe(1);
    expect(await served(site, token)).toBe(2);
  });
});

describe('refresh', () => {
  test('starts at half life, and no chain outlives the window', async () => {
    const site = await it.site();
    const first = await site.token();
    const windowEnd = decodeJwt(first).iat + 40 * 60;
    await it.tollgate.advanceClock(6 * MINUTE);
    expect((await site.call(first)).headers['x-session-token']).toBeUndefined();

    let token = first;
    for (const minutes of [2, 10, 10]) {
      await it.tollgate.advanceClock(minutes * MINUTE);
      const { headers } = await site.call(token);
      const { exp } = decodeJwt(headers['x-session-token']);
      expect(headers['x-session-expires-at']).toBe(String(exp));
      expect(exp).toBeGreaterThan(decodeJwt(token).exp);
      token = headers['x-session-token'];
    }
    expect(decodeJwt(token)).toMatchObject({ exp: windowEnd, origin: ORIGIN, net: decodeJwt(first).net });
    expect(outcome(await site.call(first))).toBe('401 session_expired');

    await it.tollgate.advanceClock(10 * MINUTE);
    const last = await site.call(token);
    expect([last.status, last.headers['x-session-token']]).toEqual([200, undefined]);
    await it.tollgate.advanceClock(2 * MINUTE);
    expect(outcome(await site.call(token))).toBe('401 session_mint_window_exceeded');
  });

  test('rides on any served response, which no cache may then keep, and on no refusal', async () => {
    const cacheable = { 'Cache-Control': 'public, max-age=600', 'CDN-Cache-Control': 'max-age=600' };
    it.upstream.handlers.cached = (_, response) => response.writeHead(200, cacheable).end();
    const site = await it.site();
    const token = await site.token();
    expect((await site.call(token, { path: '/events/cached' })).headers['cache-control']).toBe('public, max-age=600');
    await it.tollgate.advanceClock(8 * MINUTE);
    for (const path of ['/events/cached', '/events?status=404', '/events?status=500']) {
      const { headers } = await site.call(token, { path });
      expect(headers).toMatchObject({ 'x-session-token': expect.any(String), 'cache-control': 'private, no-store' });
      expect(headers['cdn-cache-control']).toBeUndefined();
    }
    const elsewhere = await site.call(token, { headers: { 'x-forwarded-for': '192.0.2.1' } });
    expect([elsewhere.status, elsewhere.headers['x-session-token']]).toEqual([403, undefined]);
  });
});

describe('CORS', () => {
  const preflightHeaders = {
    'access-control-request-method': 'POST',
    'access-control-request-headers': 'authorization,x-mine',
  };

  test('a preflight needs no key and costs nothing, and any other OPTIONS needs one', async () => {
    const site = await siteOn('prepaid');
    const token = await site.token();
    const seen = it.upstream.seen.length;
    for (const [path, bearer] of [['/events'], ['/v1/session'], ['/events', token], ['/events', token]]) {
      const { status, headers } = await site.call(bearer, { path, method: 'OPTIONS', headers: preflightHeaders });
      expect(status).toBe(204);
      expect(headers).toMatchObject({
        'access-control-allow-origin': ORIGIN,
        'access-control-allow-methods': 'POST',
        'access-control-allow-headers': 'authorization,x-mine',
      });
    }
    expect(outcome(await site.call(undefined, { method: 'OPTIONS' }))).toBe('401 credentials_required');
    expect(it.upstream.seen).toHaveLength(seen);
    expect([await site.call(token, { method: 'OPTIONS' }), await site.call(token)].map(outcome)).toEqual([200, 200]);
  });

  test('errors and successes name the origin once, vary by it, and expose what a page must read', async () => {
    Object.assign(it.upstream.handlers, {
      broken: (request) => request.socket.destroy(),
      open: (_, response) => {
        const own = { 'Access-Control-Allow-Origin': '*', 'Access-Control-Allow-Credentials': 'true' };
        response.writeHead(200, { ...own, Vary: 'Accept, X-Origin' }).end();
      },
      varied: (_, response) => response.writeHead(200, { Vary: 'Accept, Origin' }).end(),
    });
    const site = await siteOn('small');
    const token = await site.token();
    const replies = [await site.call(undefined), await site.mint({ rawKey: 'junk' })];
    for (const path of ['/drafts', '/events/open', '/events/varied', '/events/broken', '/events', '/events']) {
      replies.push(await site.call(token, { path }));
    }
    expect(replies.map(({ status }) => status)).toEqual([401, 401, 403, 200, 200, 502, expect.any(Number), 429]);
    for (const reply of replies) {
      expect(valuesOf(reply, 'access-control-allow-origin')).toEqual([ORIGIN]);
      expect(reply.headers.vary.split(', ').filter((name) => name === 'Origin')).toHaveLength(1);
      expect(reply.headers['access-control-allow-credentials']).toBeUndefined();
      expect(reply.headers['access-control-expose-headers'].toLowerCase().split(', ')).toEqual(
        expect.arrayContaining(['retry-after', 'ratelimit', 'x-ratelimit-remaining', 'x-session-token']),
      );
    }
  });
});

describe('a WebSocket', () => {
  const open = (site, protocols, origin = ORIGIN) =>
    new WebSocket(`${it.tollgate.url}/events`, protocols, { origin, headers: { 'x-forwarded-for': site.address } });

  test('is refused from another origin', async () => {
    const site = await it.site();
    const [error] = await once(open(site, [await site.token()], 'https://example.net'), 'error');
    expect(error.message).toContain('403');
  });

  test('hides its token from the upstream, and outlives it but not the window', async () => {
    const site = await it.site();
    const token = await site.token();
    const socket = open(site, ['chat', token]);
    await once(socket, 'open');
    expect([socket.protocol, it.upstream.seen.at(-1).headers['sec-websocket-protocol']]).toEqual(['chat', 'chat']);
    const closed = once(socket, 'close');

    // The sweep that ends this other socket has looked at the first one too.
    const other = await it.site({ expiresAt: new Date(it.tollgate.now() + 10 * MINUTE).toISOString() });
    const witness = open(other, [await other.token()]);
    await once(witness, 'open');
    await it.tollgate.advanceClock(20 * MINUTE);
    await until(() => witness.readyState === WebSocket.CLOSED);
    socket.send('still here');
    expect(String((await once(socket, 'message'))[0])).toBe('still here');

    await it.tollgate.advanceClock(20 * MINUTE);
    expect((await closed).map(String)).toEqual(['1008', 'session_mint_window_exceeded']);
  });
});
