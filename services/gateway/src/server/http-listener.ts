import { createServer, ServerResponse, type IncomingMessage, type Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

import { renderProblem, type Problem } from '@tollgate/contracts';
import type { Derived, Runtime } from '@tollgate/runtime';
import { newRequestId } from '@tollgate/telemetry';
import { RequestContext, type ListenerSettings } from '../context/request-context.ts';
import { ClientAddresses } from '../http/client-address.ts';
import { DeferredBatch } from '../http/deferred-batch.ts';
import { headProblem, parserProblem } from '../http/request-head.ts';
import { serializeResponseHead } from '../http/response-head.ts';
import { OpenRequests } from './open-requests.ts';

const HEADERS_TIMEOUT_MS = 30_000;
/** Longer than the 60 s for which common load balancers keep an idle connection. */
const KEEP_ALIVE_MS = 75_000;
/** Node stops reading a connection only when responses pile up, and a queued request has no response yet. */
const MAX_PIPELINED = 128;
const NO_TUNNELS: Problem = { code: 'not_implemented', message: 'CONNECT: the gateway is not a forward proxy.' };

export interface RequestHandler {
  /** It may throw: the caller then gets a 500. A request with a malformed head skips this, and goes to `onRequestEnd`. */
  onRequest(context: RequestContext): void;
  onRequestEnd(context: RequestContext): void;
}

function isWebSocket({ method, headers, httpVersion }: IncomingMessage): boolean {
  const bodiless = headers['transfer-encoding'] === undefined && !Number(headers['content-length']);
  return method === 'GET' && httpVersion === '1.1' && bodiless && headers.upgrade?.toLowerCase() === 'websocket';
}

/** An HTTP server that gives every request a context, and every error our JSON form. */
export class HttpListener {
  readonly server: Server;
  readonly open = new OpenRequests();
  /** Calls whose caller has left, and whose usage is still awaited. */
  readonly abandoned = new Set<RequestContext>();
  /** While set, each response closes its connection, so that the client reconnects to another replica. */
  draining = false;
  readonly #handler: RequestHandler;
  readonly #settings: Derived<ListenerSettings & { maxConnections: number }>;
  readonly #queued = new WeakMap<Socket, number>();
  readonly #arrivals = new DeferredBatch<RequestContext>((context) => this.#serve(context));

  constructor(runtime: Runtime, handler: RequestHandler) {
    const { limits } = runtime.fixed;
    this.#handler = handler;
    this.#settings = runtime.derive(
      ({ trustedProxies, errors, limits: { maxConnections } }) => {
        return { addresses: new ClientAddresses(trustedProxies), errorNames: errors, log: runtime.log, maxConnections };
      },
      (_unused, kept) => (this.server.maxConnections = kept.maxConnections),
    );
    this.server = createServer({
      maxHeaderSize: limits.maxHeaderSize,
      headersTimeout: HEADERS_TIMEOUT_MS,
      // An upload may take any time, as long as it keeps moving.
      requestTimeout: 0,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionsCheckingInterval: 5_000,
      // Node would keep the first of two Authorization or Host lines and say nothing.
      joinDuplicateHeaders: true,
      // Always strict, whatever flags Node was started with: lenient parsing allows request smuggling.
      insecureHTTPParser: false,
      // Node's own refusal has no body.
      requireHostHeader: false,
      optimizeEmptyRequests: true,
      shouldUpgradeCallback: isWebSocket,
    });
    this.server.maxHeadersCount = 0;
    this.server.maxConnections = this.#settings.current.maxConnections;
    const receive = (request: IncomingMessage, response: ServerResponse): void =>
      this.#receive(request, response, false);
    // With its own listener, a request that expects 100 Continue gets it only once it is admitted.
    this.server.on('request', receive).on('checkContinue', receive).on('checkExpectation', receive);
    this.server.on('upgrade', (request, socket, head) => this.#upgrade(request, socket as Socket, head));
    this.server.on('connect', (_request, socket) => {
      socket.on('error', () => socket.destroy());
      this.#refuseOnSocket(NO_TUNNELS, socket);
    });
    this.server.on('clientError', (error, socket) =>
      this.#refuseOnSocket(parserProblem(error, limits.maxHeaderSize), socket),
    );
  }

  #receive(request: IncomingMessage, response: ServerResponse, webSocket: boolean): void {
    const context = new RequestContext(request, response, webSocket, this.#settings.current);
    response.on('close', () => {
      if (!this.open.delete(context)) return;
      context.proxied?.onClientDisconnect();
      if (context.abandoned) {
        this.abandoned.add(context);
        void context.abandoned.settled.then(() => this.abandoned.delete(context));
      }
      this.#handler.onRequestEnd(context);
    });
    // A pipelined request starts only once it has the socket. Before that, Node would not report its client's disconnect.
    if (response.socket) this.#begin(context);
    else this.#queue(context);
  }

  #queue(context: RequestContext): void {
    const { socket } = context.request;
    const waiting = this.#queued.get(socket) ?? 0;
    if (waiting >= MAX_PIPELINED) return void socket.destroy();
    this.#queued.set(socket, waiting + 1);
    context.response.once('socket', () => {
      this.#queued.set(socket, (this.#queued.get(socket) ?? 1) - 1);
      this.#begin(context);
    });
  }

  #begin(context: RequestContext): void {
    if (this.draining) context.response.shouldKeepAlive = false;
    this.open.add(context);
    this.#arrivals.add(context);
  }

  #serve(context: RequestContext): void {
    if (context.response.destroyed) return;
    try {
      const problem = headProblem(context.request, context.host);
      if (!problem) return this.#handler.onRequest(context);
      // Where this request ends is in doubt, so the connection takes no other.
      if (context.headers['transfer-encoding'] !== undefined) context.response.shouldKeepAlive = false;
      context.refuse(problem);
    } catch (error) {
      context.fail(error);
    }
  }

  /** Until the upstream agrees, an upgrade is answered like any other request. */
  #upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    const response = new ServerResponse(request);
    try {
      response.assignSocket(socket);
    } catch {
      return void socket.destroy();
    }
    if (head.length > 0) socket.unshift(head);
    response.shouldKeepAlive = false;
    response.on('finish', () => socket.destroySoon());
    socket.on('drain', () => response.emit('drain')).on('end', () => socket.destroySoon());
    this.#receive(request, response, true);
  }

  /** For what never became a request. Without a problem to report, the connection is just closed. */
  #refuseOnSocket(problem: Problem | undefined, socket: Duplex): void {
    if (problem && socket.writableEnded) return;
    const answering = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
    if (!problem || !socket.writable || answering) return void socket.destroy();
    const { status, headers, body } = renderProblem(problem, newRequestId(), this.#settings.current.errorNames);
    headers.push('Content-Length', String(Buffer.byteLength(body)), 'Connection', 'close');
    headers.push('Date', new Date().toUTCString());
    socket.end(`${serializeResponseHead(status, headers)}${body}`);
    setTimeout(() => socket.destroy(), 1_000).unref();
  }
}
