import { createServer, ServerResponse, type IncomingMessage, type Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { renderProblem, type Problem } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import { newRequestId } from '@tollgate/telemetry';
import { RequestContext, type ListenerSettings } from '../context/request-context.ts';
import { ClientAddresses } from '../http/client-address.ts';
import { DeferredBatch } from '../http/deferred-batch.ts';
import { serializeResponseHead } from '../http/response-head.ts';
import { OpenRequests } from './open-requests.ts';

const HEADERS_TIMEOUT_MS = 30_000;
/** Longer than the 60 s for which common load balancers keep an idle connection. */
const KEEP_ALIVE_MS = 75_000;
/** Node stops reading a connection only when responses pile up, and a queued request has no response yet. */
const MAX_PIPELINED = 128;
/** A client and a proxy before us may each have added it. */
const CONTINUE = /^100-continue(\s*,\s*100-continue)*$/i;

export interface RequestHandler {
  /** It may throw: the caller then gets a 500. */
  onRequest(context: RequestContext): void;
  onRequestEnd(context: RequestContext): void;
}

function isWebSocket({ method, headers }: IncomingMessage): boolean {
  const bodiless = headers['transfer-encoding'] === undefined && !Number(headers['content-length']);
  return method === 'GET' && bodiless && headers.upgrade?.toLowerCase() === 'websocket';
}

function headerError({ headers: { host, expect }, request }: RequestContext): string | undefined {
  if (host === undefined ? request.httpVersion !== '1.0' : host.includes(',')) return 'Host: send one header.';
  if (expect !== undefined && !CONTINUE.test(expect)) return 'Expect: only 100-continue is supported.';
  return undefined;
}

function parserProblem({ code = '', message }: NodeJS.ErrnoException, maxHeaderSize: number): Problem | undefined {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return {
      code: 'headers_too_large',
      message: `The request line and headers may be at most ${maxHeaderSize} bytes.`,
    };
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return { code: 'request_timeout' };
  return code.startsWith('HPE_')
    ? { code: 'invalid_request', message: `The request is not valid HTTP. ${message}.` }
    : undefined;
}

/** An HTTP server that gives every request a context, and every error our JSON form. */
export class HttpListener {
  readonly server: Server;
  readonly open = new OpenRequests();
  /** While set, each response closes its connection, so that the client reconnects to another replica. */
  draining = false;
  readonly #runtime: Runtime;
  readonly #handler: RequestHandler;
  readonly #settings: ListenerSettings;
  readonly #queued = new WeakMap<Socket, number>();
  readonly #arrivals = new DeferredBatch<RequestContext>((context) => this.#serve(context));

  constructor(runtime: Runtime, handler: RequestHandler) {
    const { trustedProxies, errors, limits } = runtime.config;
    this.#runtime = runtime;
    this.#handler = handler;
    this.#settings = { addresses: new ClientAddresses(trustedProxies), errorNames: errors, log: runtime.log };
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
    this.server.maxConnections = limits.maxConnections;
    const receive = (request: IncomingMessage, response: ServerResponse): void =>
      this.#receive(request, response, false);
    // With its own listener, a request that expects 100 Continue gets it only once it is admitted.
    this.server.on('request', receive).on('checkContinue', receive).on('checkExpectation', receive);
    this.server.on('upgrade', (request, socket, head) => this.#upgrade(request, socket as Socket, head));
    this.server.on('clientError', (error, socket) => this.#refuseUnparsed(error, socket));
  }

  #receive(request: IncomingMessage, response: ServerResponse, webSocket: boolean): void {
    const context = new RequestContext(request, response, webSocket, this.#settings);
    response.on('close', () => {
      if (!this.open.delete(context)) return;
      context.proxied?.onClientDisconnect();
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
      const message = headerError(context);
      if (message) context.refuse({ code: 'invalid_request', message });
      else this.#handler.onRequest(context);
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

  #refuseUnparsed(error: NodeJS.ErrnoException, socket: Duplex): void {
    const { limits, errors } = this.#runtime.config;
    const problem = parserProblem(error, limits.maxHeaderSize);
    if (problem && socket.writableEnded) return;
    const answering = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
    if (!problem || !socket.writable || answering) return void socket.destroy();
    const { status, headers, body } = renderProblem(problem, newRequestId(), errors);
    const all = [...headers, 'Content-Length', String(Buffer.byteLength(body)), 'Connection', 'close'];
    socket.end(`${serializeResponseHead(status, all)}${body}`);
    setTimeout(() => socket.destroy(), 1_000).unref();
  }
}
