import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { generateKey } from '@tollgate/contracts';
import { freePort, Installation, queryOnce, send, startUpstream, until } from '@tollgate/testing';
import { head, rawConnection } from '../gate/raw-http.ts';

const DAY = 86_400_000;
let tollgate, upstream;

beforeAll(async () => {
  upstream = await startUpstream({ silent: () => undefined });
  const to = { upstream: upstream.url, testUpstream: upstream.url };
  tollgate = await Installation.start({
    shape: 'replicas',
    config: {
      trustedProxies: ['127.0.0.1'],
      scopes: { 'reports.read': {} },
      management: { rateLimits: [{ limit: 100_000, window: '1s' }] },
      plans: { free: { billing: 'free' }, prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 2 } },
      routes: [
        { path: '/items', ...to, cost: 3 },
        { path: '/reports', ...to, scopes: ['reports.read'] },
        { path: '/down', upstream: `http://127.0.0.1:${await freePort()}` },
      ],
    },
  });
});
afterAll(() => Promise.all([tollgate?.close(), upstream?.close()]));

async function customer(plan = 'free') {
  const accountId = await tollgate.createAccount({ plan });
  if (plan === 'prepaid') await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 100 });
  const { rawKey: key, keyId } = await tollgate.createKey({ scopes: ['usage.read'] }, accountId);
  const call = async (path, options) => (await tollgate.call(path, { key, ...options })).headers['x-request-id'];
  const list = async (query = '') => (await tollgate.call(`/v1/usage/requests?${query}`, { key })).data;
  return { accountId, key, keyId, call, list };
}

const logged = (requestId) => until(async () => (await tollgate.admin('GET', `/requests/${requestId}`)).data);
const linesAbout = (requestId) =>
  tollgate.logs
    .split('\n')
    .filter((line) => line.includes(requestId))
    .map((line) => JSON.parse(line));

describe('an entry', () => {
  test.each([
    [
      '/items/7?token=private',
      {
        path: '/items/7',
        route: '/items',
        status: 200,
        outcome: 'served',
        message: null,
        costExact: '6',
        upstreamMs: expect.any(Number),
      },
    ],
    [
      '/items?status=404',
      { status: 404, outcome: 'client_error', message: expect.stringContaining('404'), costExact: '6' },
    ],
    ['/items?status=429', { status: 429, outcome: 'client_error', costExact: '0' }],
    ['/items?status=503', { status: 503, outcome: 'failed', costExact: '0' }],
    [
      '/down',
      {
        status: 502,
        outcome: 'failed',
        message: expect.stringContaining('could not be reached'),
        upstreamMs: null,
        costExact: '0',
      },
    ],
    [
      '/reports',
      {
        status: 403,
        outcome: 'insufficient_scope',
        message: 'This route needs the scope reports.read.',
        costExact: '0',
      },
    ],
    ['/v1/api-keys', { status: 403, outcome: 'client_error', route: '/v1/api-keys' }],
  ])('for %s tells the customer what happened and what it cost', async (path, expected) => {
    const { key, keyId, call } = await customer('prepaid');
    const requestId = await call(path, { headers: { 'x-forwarded-for': '203.0.113.7', 'x-note': 'private' } });
    await logged(requestId);
    const { data, text } = await tollgate.call(`/v1/usage/requests/${requestId}`, { key });
    expect(data).toMatchObject({
      requestId,
      keyId,
      method: 'GET',
      address: '203.0.113.7',
      meters: {},
      estimated: false,
      ...expected,
    });
    expect(Math.abs(Date.parse(data.at) - tollgate.now())).toBeLessThan(60_000);
    expect(text).not.toContain('private');
  });

  test('with no known key or route is found by the operator alone, and holds no key', async () => {
    const { key, call } = await customer();
    const unknown = generateKey('sk_live_').rawKey;
    const requestId = await call(`/items/${key}/foreign-key-1234`, { key: unknown, bearer: 'foreign-key-1234' });
    expect(await logged(requestId)).toMatchObject({
      accountId: null,
      keyId: null,
      outcome: 'unknown_key',
      path: '/items/[redacted]/[redacted]',
    });
    expect((await tollgate.call(`/v1/usage/requests/${requestId}`, { key })).error).toBe('not_found');
    expect(await logged(await call('/nowhere'))).toMatchObject({ route: null, outcome: 'not_found' });
    expect(await logged(await call('/items', { headers: { host: 'a..b' } }))).toMatchObject({
      outcome: 'invalid_request',
      message: expect.stringContaining('Host'),
    });
    expect((await tollgate.admin('GET', '/requests/%00')).status).toBe(404);
  });

  test('holds no key of another shape, wherever it was sent and however the path encodes it', async () => {
    const key = 'foreign+key=1234';
    const path = `/items/${key}/${encodeURIComponent(key)}`;
    const replies = await Promise.all([
      tollgate.call(path, { headers: { authorization: `Basic ${btoa(`${key}:`)}` } }),
      send(tollgate.adminUrl, '/verify', { body: { key, path } }),
    ]);
    for (const { headers } of replies)
      expect((await logged(headers['x-request-id'])).path).toBe('/items/[redacted]/[redacted]');
  });

  test('says that the caller left, or why the gateway ended its stream', async () => {
    const { accountId, key, keyId } = await customer();
    const open = (path, id) =>
      rawConnection(tollgate.url, head(`GET ${path}`, `X-Api-Key: ${key}`, `X-Request-Id: ${id}`));
    const [impatient, stream] = [open('/items/silent', 'impatient-1'), open('/items/stream', 'stream-1')];
    await until(() => upstream.seen.some(({ url }) => url === '/items/silent'));
    impatient.socket.destroy();
    await stream.waitFor('data: open');
    await tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`);
    expect(await logged('impatient-1')).toMatchObject({ status: 499, outcome: 'canceled' });
    expect(await logged('stream-1')).toMatchObject({ status: 200, outcome: 'key_revoked' });
    stream.socket.destroy();
  });

  test("from forward-auth is about the proxy's request", async () => {
    const { key } = await customer('prepaid');
    const headers = { 'x-original-method': 'POST', 'x-original-uri': '/nowhere/1?a' };
    const reply = await send(tollgate.adminUrl, '/verify', { key, headers });
    expect(reply.status).toBe(403);
    expect(await logged(reply.headers['x-request-id'])).toMatchObject({
      method: 'POST',
      path: '/nowhere/1',
      status: 404,
    });
  });

  test('is not overwritten by a call that repeats its id', async () => {
    const [first, second] = [await customer(), await customer()];
    const headers = { 'x-request-id': 'repeated-1' };
    await first.call('/reports', { headers });
    await second.call('/items', { headers });
    await first.call('/items', { headers });
    await until(async () => (await first.list('requestId=repeated-1')).requests.length === 2);
    expect(await logged('repeated-1')).toMatchObject({ accountId: first.accountId, outcome: 'insufficient_scope' });
    expect((await tollgate.call('/v1/usage/requests/repeated-1', { key: second.key })).data.outcome).toBe('served');
  });
});

test('a list is filtered and paged, newest first, and a test key sees only test calls', async () => {
  const { accountId, keyId, call, list } = await customer();
  const sandbox = await tollgate.createKey({ environment: 'test', scopes: ['usage.read'] }, accountId);
  const ids = [];
  for (const path of ['/items', '/items?status=404', '/reports', '/items?status=500']) ids.push(await call(path));
  const testId = await call('/items', { key: sandbox.rawKey });
  await logged(testId);
  const found = async (query) => (await list(query)).requests.map(({ requestId }) => ids.indexOf(requestId));
  const tomorrow = new Date(tollgate.now() + DAY).toISOString();
  expect(await found('')).toEqual([3, 2, 1, 0]);
  expect(await found('outcome=errors')).toEqual([3, 2, 1]);
  expect(await found('outcome=insufficient_scope')).toEqual([2]);
  expect([await found('status=4xx'), await found('status=200')]).toEqual([[2, 1], [0]]);
  expect([await found('route=/reports'), await found(`keyId=${keyId}&to=${tomorrow}&limit=1`)]).toEqual([[2], [3]]);
  expect([await found(`from=${tomorrow}`), await found('to=2020-01-01'), await found('keyId=key_other')]).toEqual([
    [],
    [],
    [],
  ]);
  expect(await found(`limit=3&cursor=${(await list('limit=3')).nextCursor}`)).toEqual([0]);

  const asSandbox = (path) => tollgate.call(`/v1/usage/requests${path}`, { key: sandbox.rawKey });
  expect((await asSandbox('')).data.requests).toMatchObject([{ requestId: testId }]);
  expect([(await asSandbox(`/${ids[0]}`)).status, (await asSandbox('?environment=live')).status]).toEqual([404, 400]);
  expect((await tollgate.admin('GET', `/accounts/${accountId}/usage/requests?status=teapot`)).json.message).toContain(
    'status',
  );

  expect((await tollgate.command('requests', 'list', accountId, '--status', '5xx')).stdout).toMatch(
    new RegExp(`${ids[3]} +GET /items +500 +failed`),
  );
  expect((await tollgate.command('requests', 'show', ids[2])).stdout).toContain('needs the scope reports.read');
});

test("the process's log has refused and failed calls by default, and all or none if told so", async () => {
  const { call } = await customer();
  const levels = async () => {
    const ids = [await call('/items'), await call('/reports'), await call('/items?status=500')];
    await logged(ids[2]);
    return ids.map((id) =>
      linesAbout(id)
        .map(({ level }) => level)
        .join(),
    );
  };
  expect(await levels()).toEqual(['', 'info', 'warn']);
  await tollgate.reload({ log: { requests: 'all' } });
  expect(await levels()).toEqual(['info', 'info', 'warn']);
  await tollgate.reload({ log: { requests: 'none' } });
  expect(await levels()).toEqual(['', '', '']);
});

test("one account's flood hides no other's failures, and is told how much was left out", async () => {
  await tollgate.reload({ requestLog: { perSecond: 5 } });
  const [flooder, quiet] = [await customer(), await customer()];
  await logged(await quiet.call('/items'));
  const failures = [];
  for (let wave = 0; wave < 4; wave++) {
    await Promise.all(Array.from({ length: 100 }, () => flooder.call('/reports')));
    if (wave % 2 === 1) failures.push(await quiet.call('/reports'));
  }
  for (const requestId of failures) await logged(requestId);
  const { omitted } = await until(async () => {
    const page = await flooder.list('limit=200');
    return page.requests.length + page.omitted === 400 && page;
  });
  expect(omitted).toBeGreaterThan(200);
  await tollgate.reload({ requestLog: {} });
});

test('entries go when the log is full, when their account is erased, and after their retention', async () => {
  const sql = (text, values) => queryOnce(tollgate.env.DATABASE_URL, text, values);
  const held = async ({ accountId }) =>
    (await sql('SELECT outcome FROM billing.requests WHERE account_id = $1', [accountId])).map(
      ({ outcome }) => outcome,
    );
  const [busy, quiet] = [await customer(), await customer()];
  await logged(await quiet.call('/reports'));
  await until(async () => {
    await Promise.all(Array.from({ length: 50 }, (_, index) => busy.call(index < 10 ? '/items' : '/reports')));
    return (await held(busy)).length > 150;
  });
  await logged(await quiet.call('/reports'));
  await tollgate.reload({ requestLog: { maxEntries: 100 } });
  await tollgate.advanceClock(10 * 60_000);
  await until(async () => (await sql('SELECT FROM billing.requests')).length <= 100);
  expect([await held(quiet), (await held(busy)).includes('served')]).toEqual([
    ['insufficient_scope', 'insufficient_scope'],
    false,
  ]);
  expect((await busy.list()).omitted).toBeGreaterThan(50);

  await tollgate.adminOrThrow('DELETE', `/accounts/${busy.accountId}`);
  await until(async () => (await held(busy)).length === 0);
  expect(await sql('SELECT FROM billing.omitted_requests WHERE account_id = $1', [busy.accountId])).toEqual([]);

  await tollgate.advanceClock(7 * DAY);
  expect((await quiet.list()).requests).toEqual([]);
  await until(async () => (await held(quiet)).length === 0);
});
