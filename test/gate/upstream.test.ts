import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createSecureServer } from 'node:https';
import { createServer } from 'node:net';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { freePort, Installation, makeCertificate, until } from '@tollgate/testing';
import WebSocket, { WebSocketServer } from 'ws';
import { head, rawConnection } from './raw-http.ts';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const STRAY = 'HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nstray';
const UPGRADE = ['Connection: Upgrade', 'Upgrade: websocket'];
const connections = [];
let tollgate, plain, secure, reply, last;
const servedNames = [];

/** Answers each request's head with `reply`, once, and then with OK. */
function serveBytes(socket) {
  const connection = { socket, received: '' };
  connections.push(connection);
  socket.on('error', () => undefined);
  socket.on('data', (chunk) => {
    connection.received += chunk.toString('latin1');
    if (!chunk.includes(' HTTP/1.1\r\n')) return;
    const answer = reply ?? OK;
    [last, reply] = [connection, undefined];
    if (typeof answer === 'function') answer(socket);
    else socket.write(answer, 'latin1');
  });
}

beforeAll(async () => {
  const certificate = makeCertificate();
  const [plainPort, securePort] = [await freePort(), await freePort()];
  plain = createServer(serveBytes).listen(plainPort, '127.0.0.1');
  secure = createSecureServer(certificate, (request, response) => {
    servedNames.push(request.socket.servername);
    request.pipe(response);
  }).listen(securePort, '127.0.0.1');
  new WebSocketServer({ server: secure }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  );
  tollgate = await Installation.start({
    env: { NODE_EXTRA_CA_CERTS: certificate.caFile },
    config: {
      routes: [
        { path: '/raw', upstream: `http://127.0.0.1:${plainPort}`, auth: ['none'] },
        { path: '/tls', upstream: `https://localhost:${securePort}`, auth: ['none'] },
      ],
    },
  });
});

beforeEach(async () => {
  // From this side, and seen by the other, so that no test meets a connection of the one before.
  for (const { socket } of connections) socket.end();
  await until(() => connections.every(({ socket }) => socket.destroyed));
  connections.length = 0;
});

afterAll(async () => {
  await tollgate?.close();
  plain.close();
  secure.close();
});

describe('connections to an upstream', () => {
  test('are used again, and closed before the upstream would close them', async () => {
    await until(async () => {
      reply = 'HTTP/1.1 200 OK\r\nKeep-Alive: timeout=3\r\nContent-Length: 0\r\n\r\n';
      await tollgate.call('/raw');
      return last.received.match(/GET \/raw/g).length > 1;
    });
    await until(() => last.socket.destroyed);
  });

  test.each([
    ['a second response follows', 'GET', OK + STRAY, 'ok'],
    ['the body is longer than stated', 'GET', `${OK}ay`, 'ok'],
    ['it says that it will close', 'GET', OK.replace('\r\n', '\r\nConnection: close\r\n'), 'ok'],
    ['it will close within a second', 'GET', OK.replace('\r\n', '\r\nKeep-Alive: timeout=1\r\n'), 'ok'],
    ['it speaks HTTP/1.0', 'GET', OK.replace('1.1', '1.0'), 'ok'],
    ['a body may still follow a HEAD', 'HEAD', 'HTTP/1.1 200 OK\r\nContent-Length: 43\r\n\r\n', ''],
    ['a body may still follow a 304', 'GET', 'HTTP/1.1 304 Not Modified\r\nContent-Length: 43\r\n\r\n', ''],
  ])('are not used again if %s', async (_name, method, bytes, text) => {
    reply = bytes;
    expect((await tollgate.call('/raw', { method })).text).toBe(text);
    expect((await tollgate.call('/raw')).text).toBe('ok');
    expect(connections).toHaveLength(2);
    await until(() => connections[0].socket.destroyed);
  });

  test.each([
    ['GET', 200, 'close'],
    ['DELETE', 200, 'close'],
    ['OPTIONS', 200, 'close'],
    ['POST', 302, 'keep-alive'],
    ['PUT', 403, 'keep-alive'],
  ])('are closed after a %s with a body that was answered %d, as it may lie unread', async (method, status, asked) => {
    reply = async (socket) => {
      await until(() => last.received.endsWith('hidden'));
      socket.write(`HTTP/1.1 ${status} So\r\nKeep-Alive: timeout=600\r\nContent-Length: 2\r\n\r\nok`);
    };
    const client = rawConnection(tollgate.url, `${head(`${method} /raw`, 'Content-Length: 6')}hidden`);
    await client.waitFor('\r\n\r\nok');
    expect(last.received).toContain(`connection: ${asked}\r\n`);
    await until(() => last.socket.destroyed);
    client.socket.destroy();
  });

  test('are closed by a response that nobody asked for', async () => {
    reply = OK.replace('\r\n', '\r\nKeep-Alive: timeout=600\r\n');
    await tollgate.call('/raw');
    last.socket.write(STRAY);
    await until(() => last.socket.destroyed);
    expect((await tollgate.call('/raw')).text).toBe('ok');
  });

  test('are closed if the answer comes before the whole request has left', async () => {
    reply = 'HTTP/1.1 413 Too Much\r\nKeep-Alive: timeout=600\r\nContent-Length: 2\r\n\r\nno';
    const client = rawConnection(tollgate.url, `${head('POST /raw', 'Content-Length: 9')}half`);
    await client.waitFor('413 Too Much');
    await until(() => last.socket.destroyed);
    client.socket.destroy();
  });
});

describe('a response', () => {
  test('may follow informational ones, and end with its connection', async () => {
    const early = 'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n';
    reply = (socket) => socket.end(`${early}HTTP/1.1 201 Created\r\n\r\nto the end`);
    const { status, text, headers } = await tollgate.call('/raw');
    expect([status, text, headers.link]).toEqual([201, 'to the end', undefined]);
  });

  test.each([
    ['is not HTTP', 'SSH-2.0-OpenSSH\r\n'],
    ['has two lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nok'],
    ['has a length and chunks', 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n'],
    ['has a status under 100', 'HTTP/1.1 099 Odd\r\nContent-Length: 0\r\n\r\n'],
    ['switches protocols unasked', `HTTP/1.1 101 Switching\r\n${UPGRADE.join('\r\n')}\r\n\r\n`],
    ['has over 64 kB of headers', `HTTP/1.1 200 OK\r\n${`X-Big: ${'x'.repeat(1_000)}\r\n`.repeat(65)}\r\n`],
  ])('that %s gets 502', async (_name, bytes) => {
    reply = bytes;
    expect((await tollgate.call('/raw')).error).toBe('upstream_unavailable');
    await until(() => last.socket.destroyed);
  });

  test('that is shorter than stated does not look whole', async () => {
    reply = (socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf');
    await expect(tollgate.call('/raw')).rejects.toThrow();
  });

  test('to an upgrade may come with the first frame, or refuse', async () => {
    reply = `HTTP/1.1 101 Switching Protocols\r\n${UPGRADE.join('\r\n')}\r\n\r\n\x81\x05hello`;
    const agreed = rawConnection(tollgate.url, head('GET /raw', ...UPGRADE));
    await agreed.waitFor('\r\n\r\n\x81\x05hello');
    reply = 'HTTP/1.1 403 Forbidden\r\nContent-Length: 5\r\n\r\nnever';
    const refused = rawConnection(tollgate.url, head('GET /raw', ...UPGRADE));
    await refused.waitFor('never');
    expect(refused.received).toMatch(/^HTTP\/1.1 403/);
    agreed.socket.destroy();
    await until(() => connections.every(({ socket }) => socket.destroyed));
  });
});

describe('a request', () => {
  test.each([
    ['GET', [], '', []],
    ['POST', [], '', ['content-length: 0']],
    ['POST', ['Content-Length: 005', 'Content_Length: 1'], 'hello', ['content-length: 5']],
    ['GET', ['Content-Length: 5', 'Connection: content-length'], 'hello', ['content-length: 5']],
    [
      'PUT',
      ['Transfer-Encoding: chunked', 'Transfer_Encoding: x'],
      '5\r\nhello\r\n0\r\n\r\n',
      ['transfer-encoding: chunked'],
    ],
  ])('%s with %j is framed in one way only', async (method, headers, body, framing) => {
    reply = () => undefined;
    const client = rawConnection(tollgate.url, head(`${method} /raw`, ...headers) + body);
    await until(() => connections[0]?.received.endsWith(`\r\n\r\n${body}`));
    expect(connections[0].received.match(/^(content.length|transfer.encoding):.*/gim) ?? []).toEqual(framing);
    client.socket.destroy();
  });

  test('may expect 100-continue twice', async () => {
    const expects = ['Expect: 100-continue', 'Expect: 100-Continue'];
    const client = rawConnection(tollgate.url, head('POST /raw', ...expects, 'Content-Length: 1'));
    await client.waitFor('HTTP/1.1 ');
    expect(client.received).toMatch(/^HTTP\/1.1 100/);
    await client.waitFor('200 OK');
    client.socket.destroy();
  });
});

describe('over TLS', () => {
  test('large bodies that stream side by side stay apart', async () => {
    const sum = (bytes) => createHash('sha256').update(bytes).digest('hex');
    const bodies = Array.from({ length: 4 }, () => randomBytes(3_000_000));
    const replies = await Promise.all(bodies.map((body) => tollgate.call('/tls', { body })));
    expect(replies.map(({ bytes }) => sum(bytes))).toEqual(bodies.map(sum));
    expect(new Set(servedNames)).toEqual(new Set(['localhost']));
  });

  test('a WebSocket works', async () => {
    const socket = new WebSocket(`${tollgate.url}/tls`);
    await once(socket, 'open');
    socket.send('there and back');
    expect(String((await once(socket, 'message'))[0])).toBe('there and back');
    socket.terminate();
  });
});

test('none of it left an error in the log', () => {
  expect(tollgate.logs).not.toMatch(/"level":"(error|fatal)"|\n\s+at /);
});
