import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';
import { freePort } from '../ports.ts';

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

export interface Upstream {
  url: string;
  server: Server;
  /** Every request and upgrade that has arrived. */
  seen: IncomingMessage[];
  /** By the last segment of the path. */
  handlers: Record<string, Handler>;
  start(): Promise<void>;
  close(): Promise<void>;
}

function echo(request: IncomingMessage, response: ServerResponse): void {
  const { method, url, headers, rawHeaders } = request;
  buffer(request).then(
    (body) => {
      const status = Number(/[?&]status=(\d+)/.exec(url ?? '')?.[1] ?? 200);
      response.writeHead(status, { 'content-type': 'application/json' });
      response.end(JSON.stringify({ method, url, headers, rawHeaders, body: body.toString() }));
    },
    () => response.destroy(),
  );
}

function stream(_request: IncomingMessage, response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: open\n\n');
}

/**
 * An API to put behind the gateway. It answers with the request as JSON, with the status in `?status=`.
 * A path that ends in /stream is an endless event stream. A WebSocket echoes, and picks the last subprotocol offered.
 */
export async function startUpstream(handlers: Record<string, Handler> = {}): Promise<Upstream> {
  const port = await freePort();
  const seen: IncomingMessage[] = [];
  const all: Record<string, Handler> = { stream, ...handlers };
  const server = createServer({ maxHeaderSize: 100_000, keepAliveTimeout: 60_000 }, (request, response) => {
    seen.push(request);
    (all[request.url?.split('?')[0]?.split('/').pop() ?? ''] ?? echo)(request, response);
  });
  const sockets = new WebSocketServer({ noServer: true, handleProtocols: (offered) => [...offered].pop() ?? false });
  server.on('upgrade', (request, socket, head) => {
    seen.push(request);
    sockets.handleUpgrade(request, socket, head, (client) => {
      client.on('message', (data, binary) => client.send(data, { binary })).on('error', () => undefined);
    });
  });
  const start = async (): Promise<void> => void (await once(server.listen(port, '127.0.0.1'), 'listening'));
  const close = async (): Promise<void> => {
    for (const client of sockets.clients) client.terminate();
    const closed = once(server.close(), 'close');
    server.closeAllConnections();
    await closed;
  };
  await start();
  return { url: `http://127.0.0.1:${port}`, server, seen, handlers: all, start, close };
}
