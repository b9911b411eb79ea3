// The guide in docs/https.md, with Caddy's own authority in place of a public one.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { freePort, Installation, send, startUpstream, until } from '@tollgate/testing';
import { Agent } from 'undici';
import { WebSocket } from 'ws';
import { startHttpsCaddy } from './proxies.ts';

/** Any loopback address but the one that Caddy itself connects from. */
const CLIENT = '127.0.0.2';
let tollgate, upstream, caddy, ca, agent;

const request = (path, options = {}) => agent.request({ origin: caddy.url, path, method: 'GET', ...options });
async function call(path, key, headers = {}) {
  const { statusCode, body } = await request(path, { headers: { 'x-api-key': key, ...headers } });
  return { status: statusCode, ...(await body.json()) };
}

beforeAll(async () => {
  upstream = await startUpstream();
  const port = await freePort();
  const config = {
    publicUrl: `https://localhost:${port}`,
    trustedProxies: ['127.0.0.1'],
    routes: [{ path: '/api', upstream: upstream.url }],
  };
  tollgate = await Installation.start({ config });
  caddy = await startHttpsCaddy(tollgate, port);
  ca = await until(() => readFileSync(caddy.caFile, 'utf8'));
  agent = new Agent({ connect: { ca, family: 4 }, localAddress: CLIENT });
  await until(async () => (await call('/api', '')).status === 401);
});
afterAll(async () => {
  await agent?.destroy();
  await Promise.all([caddy, tollgate, upstream].map((one) => one?.close()));
});

test("a key works over HTTPS, from the client's own address", async () => {
  const [own, other] = await Promise.all(
    [CLIENT, '203.0.113.7'].map((address) => tollgate.createKey({ allowedIps: [address] })),
  );
  expect(await call('/api', own.rawKey)).toMatchObject({
    status: 200,
    headers: {
      'tollgate-account': own.accountId,
      'x-forwarded-proto': 'https',
      'x-forwarded-for': `${CLIENT}, 127.0.0.1`,
    },
  });
  expect((await call('/api', other.rawKey, { 'x-forwarded-for': '203.0.113.7' })).error).toBe('ip_not_allowed');
});

test("a client's own X-Forwarded headers do not pass for Caddy's", async () => {
  const forged = { prefix: '/forged', port: '4321', host: 'forged.example', proto: 'forged' };
  const headers = Object.fromEntries(Object.entries(forged).map(([name, value]) => [`x-forwarded-${name}`, value]));
  const seen = await call('/api', (await tollgate.createKey()).rawKey, headers);
  const passed = Object.keys(headers).filter((name) => seen.headers[name] === headers[name]);
  expect([seen.status, passed]).toEqual([200, []]);
});

test('plain HTTP is redirected, the dashboard is served, and the admin port is out of reach', async () => {
  expect(await send(caddy.httpUrl, '/api', { headers: { host: 'localhost' } })).toMatchObject({
    status: 308,
    headers: { location: expect.stringMatching(/^https:\/\/localhost/) },
  });
  expect(await (await request('/dashboard/')).body.text()).toContain('<script');
  for (const path of ['/metrics', '/verify/api', '/admin/v1/accounts'])
    expect((await call(path, '', { authorization: `Bearer ${tollgate.env.TOLLGATE_ADMIN_TOKEN}` })).status).toBe(404);
});

test('an event stream and a WebSocket pass', async () => {
  const headers = { 'x-api-key': (await tollgate.createKey()).rawKey };
  for await (const chunk of (await request('/api/stream', { headers })).body) {
    expect(String(chunk)).toBe('data: open\n\n');
    break;
  }
  const socket = new WebSocket(`${caddy.url.replace('https', 'wss')}/api`, { headers, ca, family: 4 });
  await once(socket, 'open');
  socket.send('hello');
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.terminate();
});

test('a call that arrives during a restart waits, and is sent once', async () => {
  const { rawKey } = await tollgate.createKey();
  const before = upstream.seen.length;
  await tollgate.gateways[0].stop();
  const [reply] = await Promise.all([call('/api', rawKey), tollgate.gateways[0].start()]);
  expect([reply.status, upstream.seen.length - before]).toEqual([200, 1]);
});
