import { once } from 'node:events';
import { Agent, createServer, request, type ServerResponse } from 'node:http';
import { connect, type Socket } from 'node:net';
import { freePort, until } from '@tollgate/testing';
import { CHAT_PATH, CHAT_REQUEST, TOKEN_EVENT, USAGE_EVENT } from './chat.ts';

export const EVENTS_PER_SECOND = 20;
/** The streams take turns in this many groups, so that their events are spread over time. */
const GROUPS = 10;
const OPENED_AT_ONCE = 100;
const BODY = JSON.stringify({ ...CHAT_REQUEST, stream: true });
/** An event with its HTTP chunk's framing. */
const EVENT_BYTES = TOKEN_EVENT.length + TOKEN_EVENT.length.toString(16).length + 4;

export interface StreamingUpstream {
  url: string;
  /** Set it while streams are being opened: a busy Node process accepts only one connection in each turn of its loop. */
  quiet: boolean;
  close(): void;
}

/** A model whose streams never end, unless the request has X-Probe. Then it sends one token and its usage. */
export async function startStreamingUpstream(): Promise<StreamingUpstream> {
  const groups = Array.from({ length: GROUPS }, () => new Set<ServerResponse>());
  let opened = 0;
  const server = createServer({ keepAliveTimeout: 60_000 }, (incoming, response) => {
    incoming.resume();
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(TOKEN_EVENT);
    if (incoming.headers['x-probe']) return void response.end(USAGE_EVENT);
    const group = groups[opened++ % GROUPS];
    group?.add(response);
    response.on('close', () => group?.delete(response));
  });
  const port = await freePort();
  await once(server.listen({ port, host: '127.0.0.1', backlog: 4_096 }), 'listening');
  const close = (): void => {
    clearInterval(timer);
    server.close().closeAllConnections();
  };
  const upstream = { url: `http://127.0.0.1:${port}`, quiet: true, close };
  let turns = 0;
  const timer = setInterval(() => {
    const due = Math.floor((performance.now() / 1_000) * EVENTS_PER_SECOND * GROUPS);
    for (turns = upstream.quiet ? due : Math.max(turns, due - GROUPS); turns < due; turns++)
      for (const response of groups[turns % GROUPS] ?? []) response.write(TOKEN_EVENT);
  }, 1);
  return upstream;
}

/** Callers that keep streams open. They only count bytes, to leave their core to the upstream. */
export class StreamCallers {
  readonly #sockets: Socket[] = [];
  readonly #buffer = Buffer.alloc(65_536);
  #streaming = 0;
  #bytes = 0;

  get events(): number {
    return this.#bytes / EVENT_BYTES;
  }

  async growTo(count: number, origin: string, keys: string[]): Promise<void> {
    while (this.#sockets.length < count) {
      this.#sockets.push(this.#open(new URL(origin), keys[this.#sockets.length % keys.length] ?? ''));
      if (this.#sockets.length % OPENED_AT_ONCE === 0 || this.#sockets.length === count)
        await until(() => this.#streaming === this.#sockets.length, { what: 'the streams to start' });
    }
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #open({ hostname, host, port }: URL, key: string): Socket {
    let started = false;
    const callback = (size: number): boolean => {
      if (!started && this.#buffer.toString('latin1', 0, 12) === 'HTTP/1.1 200') this.#streaming++;
      started = true;
      this.#bytes += size;
      return true;
    };
    const socket = connect({ host: hostname, port: Number(port), onread: { buffer: this.#buffer, callback } });
    socket.write(
      `POST ${CHAT_PATH} HTTP/1.1\r\nHost: ${host}\r\nX-Api-Key: ${key}\r\nContent-Length: ${BODY.length}\r\n\r\n${BODY}`,
    );
    return socket.on('error', () => socket.destroy());
  }
}

const probeAgent = new Agent({ keepAlive: true });

/** In milliseconds, on a connection that is kept alive. */
export function timeToFirstToken(origin: string, key: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const began = performance.now();
    const options = { method: 'POST', agent: probeAgent, headers: { 'x-api-key': key, 'x-probe': '1' } };
    const probe = request(origin + CHAT_PATH, options, (response) => {
      let took = NaN;
      response.once('data', () => (took = performance.now() - began));
      response.on('end', () =>
        response.statusCode === 200 ? resolve(took) : reject(new Error(`A probe got ${response.statusCode}`)),
      );
    });
    probe.on('error', reject).end(BODY);
  });
}
