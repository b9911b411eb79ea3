import type { Socket } from 'node:net';
import { ApiError, type Problem } from '@tollgate/contracts';
import type { ActiveProxy, RequestContext } from '../context/request-context.ts';
import { STALL_TIMEOUT_MS } from '../http/body-limits.ts';
import { DeferredBatch } from '../http/deferred-batch.ts';
import type { Connection, ResponseListener } from '../upstream/connection.ts';
import { freeOnceWritten } from '../upstream/free-chunk.ts';
import type { UpstreamRequest } from '../upstream/request.ts';
import type { ResponseHead } from '../upstream/response-parser.ts';
import type { UpstreamServer } from '../upstream/upstream-server.ts';
import type { Destination } from './destinations.ts';
import { LOCATION_HEADERS, type AddressMap } from './redirects.ts';
import { RequestBody } from './request-body.ts';
import { responseHeaders } from './response-headers.ts';
import { WebSocketTunnel } from './websocket-tunnel.ts';

/** How a reused connection fails when the other side had just closed it. */
const CONNECTION_DROPPED = new Set(['ECONNRESET', 'EPIPE']);
/** Node refuses to write any other reason phrase. The standard one then serves. */
const WRITABLE_REASON = /^[\t -~\x80-\xff]*$/;
const SMALL_CHUNK = 4_096;

export type ProxyOutcome =
  /** The whole response came, or a WebSocket has closed. */
  | 'completed'
  /** The upstream's status is a 5xx, or one of the route's `freeStatuses`. */
  | 'free'
  /** The gateway answered with an error, or the upstream broke off before any of the body. */
  | 'failed'
  /** The client left before any of the request was sent. */
  | 'not_sent'
  /** The client left after that, or the response broke off. */
  | 'interrupted';

/** If it returns a promise, the end of the response waits for it. */
export type Settle = (outcome: ProxyOutcome) => Promise<void> | undefined;

export interface Forwarding {
  method: string;
  /** The path and query, to go after the server's own path. */
  url: string;
  headers: string[];
  /** Whether a page on another origin must be able to read the response. */
  cors: boolean;
  /** Called only for a response that has a location to rewrite. */
  addressMap: ((server: UpstreamServer) => AddressMap) | undefined;
}

/** Streams one request to its destination, and the response back. */
export class ProxiedRequest implements ResponseListener, ActiveProxy {
  static readonly #sending = new DeferredBatch<ProxiedRequest>((proxied) => proxied.#send());
  static readonly #finishing = new DeferredBatch<ProxiedRequest>((proxied) => proxied.#finish());

  readonly request: UpstreamRequest;
  /** Unset once the connection is back in its pool, or closed. */
  #connection: Connection | undefined;
  #server: UpstreamServer | undefined;
  /** The servers that could not be reached. */
  #tried: UpstreamServer[] | undefined;
  #upload: RequestBody | undefined;
  /** A head that states a length waits for the body's first bytes, so that an upstream that dies before them is a 502. */
  #heldHead: ResponseHead | undefined;
  #bodyStarted = false;
  readonly #startedAt = performance.now();
  #sent = false;
  #free = false;
  #settling: Promise<void> | undefined;
  #retried = false;
  #ended = false;
  #bytesLeft = -1;
  #lastChunk: Buffer | undefined;
  #waitsForDrain = false;
  /** When the timeout sweep first saw no progress. */
  #idleSince: number | undefined;

  constructor(
    protected readonly context: RequestContext,
    protected readonly destination: Destination,
    private readonly forwarding: Forwarding,
    private settle: Settle | undefined,
  ) {
    const length = context.headers['content-length'] === undefined ? undefined : context.contentLength;
    const { webSocket } = context;
    const { keepAlive } = destination.upstream.settings;
    this.request = {
      method: forwarding.method,
      path: '',
      host: '',
      keepAlive,
      headers: forwarding.headers,
      body: undefined,
      length,
      webSocket,
    };
  }

  /** A request that is only waiting for its answer is not a stream. */
  get streaming(): boolean {
    return this.#answering || !this.context.request.complete;
  }

  protected get sent(): boolean {
    return this.#sent;
  }

  protected get ended(): boolean {
    return this.#ended;
  }

  get #answering(): boolean {
    return this.context.response.headersSent || this.#heldHead !== undefined;
  }

  start(): void {
    const { context, destination } = this;
    if (context.response.destroyed) return this.#settle('not_sent');
    context.proxied = this;
    if (context.hasBody && !this.request.body) {
      context.acceptBody();
      this.#upload = this.request.body = new RequestBody(context.request, destination.maxBodySize);
      this.#upload.on('error', (error) => this.onError(error));
    }
    // Deferred to the end of the turn, by which time any idle connection that the upstream closed has been noticed.
    ProxiedRequest.#sending.add(this);
  }

  end(cause: Problem | undefined): void {
    const { response } = this.context;
    if (!this.#stop()) return;
    if (!response.headersSent) return this.#fail(cause ?? { code: 'service_unavailable' });
    this.#settle('interrupted');
    // An event stream may end cleanly at any point. Any other body is cut, so that it cannot pass for complete.
    if (cause && this.context.eventStream) this.context.setProblem(cause);
    this.breakOff(cause ?? { code: 'service_unavailable' }, this.context.eventStream ? '' : undefined);
  }

  /** Ends a response that has begun: with `lastEvent`, or else by cutting the connection. */
  protected breakOff(_problem: Problem, lastEvent: string | undefined): void {
    const { response } = this.context;
    if (lastEvent === undefined) return void response.destroy();
    response.end(lastEvent);
    setTimeout(() => response.writableFinished || response.destroy(), 200).unref();
  }

  onClientDisconnect(): void {
    if (this.#stop()) this.#settle(this.#sent ? 'interrupted' : 'not_sent');
  }

  checkTimeouts(now: number): void {
    if (this.#ended) return;
    const { destination } = this;
    const answering = this.#answering;
    // A body that waits for the client has a timeout of its own.
    if (!answering && this.#upload?.waitsForClient) this.#idleSince = undefined;
    this.#idleSince ??= now;
    const timeout = !answering
      ? destination.timeout
      : this.#connection?.paused
        ? Math.min(STALL_TIMEOUT_MS, destination.idleTimeout)
        : destination.idleTimeout;
    if (now - this.#idleSince < timeout) return;
    if (this.#connection?.paused) {
      // A client that reads nothing is treated as one that has left.
      this.context.upstreamError = 'idle';
      return void this.context.response.destroy();
    }
    this.#stop();
    this.#abort(destination.timedOut, answering ? 'idle' : 'no headers in time');
  }

  onSent(): void {
    this.#sent = true;
    this.#idleSince = undefined;
  }

  onHead(head: ResponseHead): void {
    const { context } = this;
    const { status } = head;
    context.upstreamMs = performance.now() - this.#startedAt;
    context.trace?.endUpstream(status);
    this.#idleSince = undefined;
    const policy = context.verdict?.admitted ? context.verdict.entitlements.policy : undefined;
    this.#free = status >= 500 || policy?.freeStatuses.has(status) === true;
    // A free success may be a long stream, which keeps its concurrency slot until it ends.
    if (this.#free && status >= 300) this.#settle('free');
    const length = head.get('content-length');
    if (length !== undefined) {
      this.#bytesLeft = Number(length);
      const bodiless = this.#bytesLeft === 0 || context.method === 'HEAD' || status === 204 || status === 304;
      return bodiless ? this.#writeHead(head) : void (this.#heldHead = head);
    }
    this.#writeHead(head);
    context.eventStream = head.get('content-type')?.toLowerCase().startsWith('text/event-stream') ?? false;
    // Not flushHeaders, which writes them as UTF-8.
    context.response.write(Buffer.alloc(0));
  }

  #writeHead(head: ResponseHead): void {
    const { context, forwarding } = this;
    const { status, reason, names } = head;
    const server = names.some((name) => LOCATION_HEADERS.includes(name)) ? this.#server : undefined;
    const headers = responseHeaders(context, head, forwarding.cors, server && forwarding.addressMap?.(server));
    context.response.writeHead(status, WRITABLE_REASON.test(reason) ? reason : undefined, headers);
    this.#heldHead = undefined;
  }

  onChunk(chunk: Buffer): void {
    const { response } = this.context;
    if (this.#heldHead) this.#writeHead(this.#heldHead);
    this.#bodyStarted = true;
    this.#idleSince = undefined;
    // The last chunk is held for `end`, so that a small response takes one write.
    if ((this.#bytesLeft -= chunk.length) === 0) return void (this.#lastChunk = chunk);
    if (response.destroyed || response.write(chunk, freeOnceWritten(chunk))) return;
    this.pause();
    if (!this.#waitsForDrain) response.on('drain', () => this.resume());
    this.#waitsForDrain = true;
  }

  pause(): void {
    this.#connection?.pause();
  }

  resume(): void {
    this.#connection?.resume();
  }

  /** The connection is back in its pool, and no longer this request's to pause or abort. */
  protected releaseConnection(): void {
    this.#connection = undefined;
  }

  onEnd(): void {
    this.releaseConnection();
    this.#stop();
    this.#settle('completed');
    if (this.#settling) void this.#settling.then(() => this.#finish());
    else ProxiedRequest.#finishing.add(this);
  }

  #finish(): void {
    const last = this.#lastChunk;
    // Node joins a string to the headers in one write, but writes a Buffer separately.
    if (last && last.length <= SMALL_CHUNK) this.context.response.end(last.toString('latin1'), 'latin1');
    else this.context.response.end(last, last && freeOnceWritten(last));
  }

  onUpgrade(head: ResponseHead, socket: Socket): void {
    const { context } = this;
    this.#connection = undefined;
    this.#stop();
    context.response.once('close', () => this.#settle('completed'));
    context.trace?.endUpstream(101);
    context.proxied = new WebSocketTunnel(
      context,
      socket,
      responseHeaders(context, head, false),
      this.destination.idleTimeout,
    );
  }

  onConnectError(error: NodeJS.ErrnoException): void {
    if (this.#ended || !this.#server) return;
    this.#server.markUnreachable();
    this.#tried = [...(this.#tried ?? []), this.#server];
    this.context.upstreamError = error.code ?? error.message;
    this.#send();
  }

  onError(error: NodeJS.ErrnoException): void {
    if (this.#ended) return;
    const { context, destination } = this;
    const repeatable = (context.method === 'GET' || context.method === 'HEAD') && !this.#upload && !this.#retried;
    if (repeatable && CONNECTION_DROPPED.has(error.code ?? '') && !this.#answering) {
      this.#retried = true;
      return ProxiedRequest.#sending.add(this);
    }
    this.#stop();
    if (error instanceof ApiError) return this.#fail(error);
    this.#abort(destination.unreachable, error.code ?? error.message);
  }

  #abort(problem: Problem, cause: string): void {
    const { context } = this;
    context.upstreamError = cause;
    if (!context.response.headersSent) return this.#fail(problem);
    this.#settle(this.#bodyStarted ? 'interrupted' : 'failed');
    this.breakOff(problem, undefined);
  }

  #send(): void {
    if (this.#ended) return;
    const { context, destination, request } = this;
    const { balancer, settings } = destination.upstream;
    const server = (this.#server = balancer.pick(this.#tried));
    if (!server) {
      this.#stop();
      return this.#fail(destination.unreachable);
    }
    context.upstreamError = undefined;
    context.trace?.setServer(server.origin);
    request.path = server.urlOf(this.forwarding.url);
    request.host = (settings.preserveHost && context.host) || server.host;
    const { pool } = server;
    const { webSocket } = request;
    // If one idle connection was dead, the next may be too.
    this.#connection = webSocket || this.#retried ? pool.open(webSocket) : pool.take();
    this.#connection.send(this);
  }

  /** False if it had ended already. */
  #stop(): boolean {
    if (this.#ended) return false;
    this.#ended = true;
    this.#connection?.abort();
    this.#connection = undefined;
    this.#upload?.destroy();
    return true;
  }

  #fail(problem: Problem): void {
    this.#settle(this.context.response.headersSent ? 'interrupted' : 'failed');
    this.context.refuse(problem, this.context.verdict?.headers);
  }

  /** Only the first outcome counts. */
  #settle(outcome: ProxyOutcome): void {
    const { settle } = this;
    this.settle = undefined;
    if (settle) this.#settling = settle(this.#free ? 'free' : outcome);
  }
}
