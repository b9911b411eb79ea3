import { once } from 'node:events';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Installation, startUpstream, until } from '@tollgate/testing';
import fc from 'fast-check';
import WebSocket from 'ws';
import { head, rawConnection } from '../gate/raw-http.ts';

const ROUTE_LIMIT = 1_000_000;
let tollgate, one, two;

/** Every variant serves /items/{id} for one cent, under the same limits. All else about it may differ. */
function configOf({
  servers = 'one',
  strip = false,
  filler = 0,
  parameter = '{id}',
  token = 'a',
  maxKeys = 5,
  brand = 'Tollgate',
}) {
  const urls = { one: [one.url], two: [two.url], both: [one.url, two.url] }[servers];
  const rateLimits = [{ limit: ROUTE_LIMIT, window: '31d' }];
  return {
    brand,
    plans: {
      free: { billing: 'free' },
      prepaid: { billing: 'credits', currency: 'usd', pricePerCall: 1, maxKeys },
      tight: { billing: 'free', maxKeys, rateLimits: [{ limit: 7, window: '31d' }] },
    },
    upstreams: { api: { urls, headers: { 'X-Token': token } } },
    routes: [
      ...Array.from({ length: filler }, (_, index) => ({ path: `/filler/${index}/{id}`, upstream: 'api' })),
      { path: `/items/${parameter}`, upstream: 'api', stripPrefix: strip, rateLimits },
      { path: '/limited', upstream: 'api', rateLimits: [{ limit: 5, window: '31d' }] },
    ],
  };
}

const variant = fc.record({
  servers: fc.constantFrom('one', 'two', 'both'),
  strip: fc.boolean(),
  filler: fc.nat(50),
  parameter: fc.constantFrom('{id}', ':item'),
  token: fc.constantFrom('a', 'b'),
  maxKeys: fc.integer({ min: 5, max: 9 }),
  brand: fc.constantFrom('Tollgate', 'Acme'),
  broken: fc.constantFrom(false, false, false, true),
});

beforeAll(async () => {
  [one, two] = [await startUpstream(), await startUpstream()];
  tollgate = await Installation.start({ shape: 'replicas', gateways: 2, config: configOf({}) });
});
afterAll(() => Promise.all([tollgate, one, two].map((server) => server?.close())));

async function keyOn(plan) {
  const accountId = await tollgate.createAccount({ plan });
  if (plan === 'prepaid') await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: 1e6 });
  return tollgate.createKey({}, accountId);
}

test('any series of reloads under load, good or bad, loses no call, stream or count', async () => {
  const [payer, tight, limited, streamer] = await Promise.all(['prepaid', 'tight', 'free', 'free'].map(keyOn));
  const stream = rawConnection(tollgate.url, head('GET /items/1/stream', `X-Api-Key: ${streamer.rawKey}`));
  const socket = new WebSocket(`${tollgate.url}/items/1`, { headers: { 'x-api-key': streamer.rawKey } });
  await Promise.all([stream.waitFor('data: open'), once(socket, 'open')]);

  const statuses = { paid: [], tight: [], limited: [] };
  let running = true;
  const load = async (name, { rawKey }, path, gateway) => {
    while (running) statuses[name].push((await tollgate.call(path, { key: rawKey, gateway, body: 'order' })).status);
  };
  const loads = [0, 1].flatMap((gateway) => [
    load('paid', payer, '/items/7', gateway),
    load('paid', payer, '/items/8/parts', gateway),
    load('tight', tight, '/items/7', gateway),
    load('limited', limited, '/limited', gateway),
  ]);
  let inForce = { token: 'a' };
  await fc
    .assert(
      fc.asyncProperty(variant, async (next) => {
        const config = configOf(next);
        if (next.broken) config.upstreams.api.headers['X-Token'] = '${NOT_SET}';
        const refusal = await tollgate.reload(config).catch(({ message }) => message);
        expect(refusal).toEqual(next.broken ? expect.stringContaining('NOT_SET') : undefined);
        if (!next.broken) inForce = next;
        expect((await tollgate.call('/items/1', { key: streamer.rawKey })).json.headers['x-token']).toBe(inForce.token);
        const before = statuses.paid.length;
        await until(() => statuses.paid.length > before + 8);
      }),
      { seed: 14, numRuns: 20, endOnFailure: true },
    )
    .finally(() => (running = false));
  await Promise.all(loads);

  const count = (name, status) => statuses[name].filter((seen) => seen === status).length;
  const paid = statuses.paid.length;
  expect(count('paid', 200)).toBe(paid);
  expect([count('tight', 200), count('tight', 429)]).toEqual([7, statuses.tight.length - 7]);
  expect([count('limited', 200), count('limited', 429)]).toEqual([5, statuses.limited.length - 5]);
  const arrived = [...one.seen, ...two.seen].filter(({ rawHeaders }) => rawHeaders.includes(payer.accountId));
  expect(arrived).toHaveLength(paid);
  const usage = () => tollgate.adminOrThrow('GET', `/accounts/${payer.accountId}/usage`);
  await until(async () => (await usage()).totalCallsAllTime >= paid);
  expect(await usage()).toMatchObject({ totalCallsAllTime: paid, creditsBalanceMinor: 1e6 - paid });

  socket.send('still there');
  expect([String((await once(socket, 'message'))[0]), stream.closed]).toEqual(['still there', false]);
  socket.terminate();
  stream.socket.destroy();
});

test("a key that is cached meets its plan's new price, and the new routes and proxies, at its next call", async () => {
  const config = configOf({});
  await tollgate.reload(config);
  const { rawKey: key } = await keyOn('tight');
  const headers = { 'x-forwarded-for': '192.0.2.1' };
  expect((await tollgate.call('/items/1', { key, headers })).json.headers['x-forwarded-for']).toBe('127.0.0.1');

  await tollgate.reload({ trustedProxies: ['127.0.0.1'], routes: [{ path: '/new', upstream: two.url }] });
  expect((await tollgate.call('/new', { key, headers })).json.headers['x-forwarded-for']).toBe('192.0.2.1, 127.0.0.1');
  expect((await tollgate.call('/items/1', { key })).error).toBe('not_found');

  await tollgate.reload({
    plans: { ...config.plans, tight: config.plans.prepaid },
    errors: { insufficient_credits: 'PAY' },
  });
  expect((await tollgate.call('/new', { key })).error).toBe('PAY');
});
