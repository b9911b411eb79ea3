import dns from 'node:dns';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { ConnectionPool } from './connection-pool.ts';

let now, address, servers, pool;

/** Resolves to the address that answered and the port that it saw, once the connection is idle again. */
async function post(keepAlive) {
  const chunks = [];
  await new Promise((onEnd, onError) => {
    const request = { method: 'POST', path: '/', host: 'api.test', keepAlive, headers: [], webSocket: false };
    const ignore = () => undefined;
    pool.take().send({
      request,
      onSent: ignore,
      onHead: ignore,
      onChunk: (chunk) => chunks.push(chunk),
      onEnd,
      onError,
      onConnectError: onError,
    });
  });
  for (let turn = 0; turn < 3; turn++) await nextTurn();
  return String(Buffer.concat(chunks)).split(' ');
}

beforeEach(async () => {
  // Like gunicorn, they do not say how long they keep a connection.
  const answer = ({ socket }, response) =>
    response.setHeader('Connection', 'keep-alive').end(`${socket.localAddress} ${socket.remotePort}`);
  servers = [createServer(answer), createServer(answer)];
  await once(servers[0].listen(0, '127.0.0.1'), 'listening');
  const { port } = servers[0].address();
  await once(servers[1].listen(port, '127.0.0.2'), 'listening');
  [now, address] = [0, '127.0.0.1'];
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  jest
    .spyOn(dns, 'lookup')
    .mockImplementation((_name, { all }, done) =>
      setImmediate(done, null, all ? [{ address, family: 4 }] : address, 4),
    );
  pool = new ConnectionPool(`http://localhost:${port}`, new Set());
});

afterEach(() => {
  jest.restoreAllMocks();
  pool.close();
  for (const server of servers) server.close();
});

test('a name that moves is followed within a minute, however busy its connection is', async () => {
  const first = await post();
  address = '127.0.0.2';
  now += 500;
  expect(await post()).toEqual(first);
  while (now < 60_000 && (await post())[0] !== address) now += 500;
  expect(now).toBeLessThan(60_000);
});

test.each([
  [undefined, 900, true],
  [undefined, 1_100, false],
  [10_000, 9_000, true],
  [200, 300, false],
])('with keepAlive %s, a connection that was idle for %d ms is used again: %s', async (keepAlive, idle, reused) => {
  const [, port] = await post(keepAlive);
  now += idle;
  expect((await post(keepAlive))[1] === port).toBe(reused);
});
