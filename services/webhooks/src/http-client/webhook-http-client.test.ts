import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { freePort, makeCertificate, startReceiver, startSlowRelay, until, type Receiver } from '@tollgate/testing';
import { AddressGuard } from './address-guard.ts';
import { nameResolver } from './name-resolver.ts';
import { WebhookHttpClient } from './webhook-http-client.ts';

let receiver: Receiver;
let connections: number;
const cleanUps: (() => unknown)[] = [];

beforeEach(async () => {
  receiver = await startReceiver();
  connections = 0;
  receiver.server.on('connection', () => connections++);
});
afterEach(() => Promise.all([receiver.close(), ...cleanUps.splice(0).map((cleanUp) => cleanUp())]));

function newClient({ allow = ['127.0.0.1'], timeout = 20_000, resolve = nameResolver() } = {}) {
  const client = new WebhookHttpClient(new AddressGuard(allow), resolve, timeout);
  cleanUps.push(() => client.close());
  return (url = receiver.url) => client.post(new URL(url), {}, Buffer.from('{}'));
}

/** A DNS server on loopback. It gives every name the address 127.0.0.1, but never answers for "silent". */
async function startDns() {
  const socket = createSocket('udp4').on('message', (query, { port, address }) => {
    if (query.includes('silent')) return;
    const end = query.indexOf(0, 12) + 5;
    const isIpv4 = query.readUInt16BE(end - 4) === 1;
    const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, Number(isIpv4), 0, 0, 0, 0];
    const record = isIpv4 ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1] : [];
    socket.send(Buffer.from([...header, ...query.subarray(12, end), ...record]), port, address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const dns = new Resolver({ timeout: 30_000 });
  dns.setServers([`127.0.0.1:${socket.address().port}`]);
  cleanUps.push(() => (dns.cancel(), socket.close()));
  return nameResolver(dns);
}

const at = (host: string) => receiver.url.replace('127.0.0.1', host);

test('loopback is refused by address and by name, before any connection', async () => {
  const resolve = await startDns();
  const hosts = ['127.0.0.1', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]', 'localhost', 'hooks.example.test'];
  for (const host of hosts) {
    expect((await newClient({ allow: [], resolve })(at(host))).error).toMatch(/allowPrivateNetworks/);
  }
  expect(connections).toBe(0);
  for (const host of ['127.0.0.1', 'localhost', 'hooks.example.test']) {
    expect((await newClient({ resolve })(at(host))).status).toBe(200);
  }
});

test('a name is checked at each connection, and asked for only once', async () => {
  const answers = [['127.0.0.1'], ['127.0.0.2']];
  const post = newClient({ resolve: async () => answers.shift() ?? [] });
  receiver.answer = (response) => response.writeHead(200, { connection: 'close' }).end();
  expect((await post(at('hooks.example.test'))).status).toBe(200);
  expect((await post(at('hooks.example.test'))).error).toMatch(/allowPrivateNetworks/);
});

test('a silent DNS server holds up no other name', async () => {
  const post = newClient({ resolve: await startDns() });
  let settled = 0;
  for (let i = 0; i < 20; i++) void post(at(`silent${i}.example.test`)).then(() => settled++);
  expect([(await post(at('localhost'))).status, (await post(at('hooks.example.test'))).status]).toEqual([200, 200]);
  expect(settled).toBe(0);
});

test('a first address that is slow to connect is waited for, though the second refuses', async () => {
  const relay = await startSlowRelay(Number(new URL(receiver.url).port));
  cleanUps.push(() => relay.close());
  const resolve = async () => (setImmediate(() => relay.open()), ['127.0.0.1', '127.0.0.2']);
  const post = newClient({ allow: ['127.0.0.0/8'], resolve });
  expect((await post(`http://hooks.example.test:${relay.port}`)).status).toBe(200);
});

test('a first address that never answers gives way to the second, and alone it times out', async () => {
  const relay = await startSlowRelay(Number(new URL(receiver.url).port));
  const second = createServer((_request, response) => response.end('second'));
  await once(second.listen(relay.port, '::1'), 'listening');
  cleanUps.push(() => (second.close(), relay.close()));
  const url = `http://hooks.example.test:${relay.port}`;
  const allow = ['127.0.0.1', '::1'];
  expect(await newClient({ allow, resolve: async () => ['127.0.0.1', '::1'] })(url)).toMatchObject({ body: 'second' });
  expect(await newClient({ timeout: 300, resolve: async () => ['127.0.0.1'] })(url)).toEqual({
    error: 'No reply came within 0.3 s.',
  });
});

test('when every address refuses, the attempt says so', async () => {
  const post = newClient({ resolve: async () => Array(5).fill('127.0.0.1') });
  expect(await post(`http://hooks.example.test:${await freePort()}`)).toEqual({ error: 'The connection was refused.' });
});

test('a redirect is not followed', async () => {
  receiver.answer = (response) => response.writeHead(307, { location: `${receiver.url}/other` }).end();
  expect((await newClient()()).status).toBe(307);
  expect(receiver.received.map(({ path }) => path)).toEqual(['/']);
});

test.each([
  ['hangs', '', ''],
  ['trickles its headers', 'HTTP/1.1 200 OK\r\nX: ', 'x'],
  ['sends interim answers without end', '', 'HTTP/1.1 102 Processing\r\n\r\n'],
])('a receiver that %s is cut off at the timeout', async (_name, first, drop) => {
  receiver.answer = ({ socket }) => {
    socket!.write(first);
    const timer = setInterval(() => socket!.write(drop), 10);
    socket!.on('close', () => clearInterval(timer));
  };
  expect(await newClient({ timeout: 300 })()).toEqual({ error: 'No reply came within 0.3 s.' });
  await until(() => new Promise((resolve) => receiver.server.getConnections((_, count) => resolve(count === 0))));
});

test('a body that trickles is not waited for, and its status counts', async () => {
  receiver.answer = (response) => {
    const timer = setInterval(() => response.write('x'), 10);
    response.on('close', () => clearInterval(timer));
  };
  expect(await newClient({ timeout: 3_600_000 })()).toMatchObject({ status: 200, body: expect.stringMatching(/^x+$/) });
});

test('an endless body is cut off, and only its start is kept', async () => {
  const chunk = Buffer.alloc(64_000, '\0a');
  const written = Promise.withResolvers<number>();
  receiver.answer = (response) => {
    let size = 0;
    const pour = () => {
      do size += chunk.length;
      while (response.write(chunk));
    };
    response
      .writeHead(500)
      .on('drain', pour)
      .on('close', () => written.resolve(size));
    pour();
  };
  expect(await newClient()()).toMatchObject({ status: 500, body: '\ufffda'.repeat(500) });
  // The kernel's buffers hold a few megabytes.
  expect(await written.promise).toBeLessThan(20_000_000);
});

test.each([
  [
    'endless headers',
    `HTTP/1.1 200 OK\r\nX: ${'x'.repeat(100_000)}`,
    { error: expect.stringMatching(/not valid HTTP/) },
  ],
  ['another protocol', 'SSH-2.0\r\n', { error: expect.stringMatching(/not valid HTTP/) }],
  ['nothing', '', { error: expect.stringMatching(/closed before a reply/) }],
  ['an upgrade', 'HTTP/1.1 101 Go\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n', { status: 101 }],
  ['half a body', 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf', { status: 200, body: 'half' }],
])('a reply of %s ends the attempt', async (_name, bytes, outcome) => {
  receiver.answer = ({ socket }) => socket!.end(bytes);
  expect(await newClient()()).toMatchObject(outcome);
});

test('a connection is used again, and one that was dropped meanwhile costs no attempt', async () => {
  const post = newClient();
  await post();
  receiver.answer = (response) => (receiver.received.length === 2 ? response.destroy() : response.end());
  expect((await post()).status).toBe(200);
  expect([receiver.received.length, connections]).toEqual([3, 2]);
});

test('a certificate from an unknown authority is refused', async () => {
  const { key, cert } = makeCertificate();
  const server = createTlsServer({ key, cert }, (_request, response) => response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close());
  expect((await newClient()(`https://localhost:${(server.address() as AddressInfo).port}`)).error).toMatch(/TLS/);
});
