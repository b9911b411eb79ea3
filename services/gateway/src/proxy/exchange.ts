import type { Socket } from 'node:net';
import { ApiError, type Problem } from '@tollgate/contracts';
import { EndOfTurn } from '../doors/end-of-turn.ts';
import type { Underway, Visit } from '../doors/visit.ts';
import type { Connection, UpstreamCall } from '../upstream/connection.ts';
import type { UpstreamRequest } from '../upstream/request.ts';
import type { ResponseHead } from '../upstream/response-reader.ts';
import { freeOnceWritten } from '../upstream/spent-chunk.ts';
import type { Destination } from './destinations.ts';
import { responseHeaders } from './response-headers.ts';
import { Tunnel } from './tunnel.ts';
import { STALL_TIMEOUT, Upload } from './upload.ts';

/** How a reused connection fails when the other side had just closed it. */
const DROPPED = new Set(['ECONNRESET', 'EPIPE']);
/** Node refuses to write any other reason phrase. The standard one then serves. */
const WRITABLE_REASON = /^[\t -~\x80-\xff]*$/;
const SMALL_CHUNK = 4_096;

/** Streams one request to its destination, and the response back. */
export class Exchange implements UpstreamCall, Underway {
  static readonly #sending = new EndOfTurn<Exchange>((exchange) => exchange.#send());
  static readonly #finishing = new EndOfTurn<Exchange>((exchange) => exchange.#finish());

  readonly request: UpstreamRequest;
  /** Only while it is ours. */
  #connection: Connection | undefined;
  #upload: Upload | undefined;
  #reached = false;
  #retried = false;
  #over = false;
  #left = -1;
  #lastChunk: Buffer | undefined;
  #waitsForDrain = false;
  /** When a check first found that nothing had moved since the one before. */
  #quietSince: number | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly destination: Destination,
    path: string,
    headers: string[],
    private readonly cors: boolean,
  ) {
    const length = visit.headers['content-length'] === undefined ? undefined : visit.statedLength;
    this.request = { method: visit.method, path, headers, body: undefined, length, webSocket: visit.webSocket };
  }

  /** A request that is only waiting for its answer is not a stream. */
  get streaming(): boolean {
    return this.visit.response.headersSent || !this.visit.request.complete;
  }

  start(): void {
    const { visit, destination } = this;
    if (visit.response.destroyed) return this.#refund();
    visit.exchange = this;
    if (visit.hasBody) {
      if (visit.headers.expect !== undefined) visit.response.writeContinue();
      this.#upload = this.request.body = new Upload(visit.request, destination.maxBodySize);
      this.#upload.on('error', (error) => this.onError(error));
    }
    // By then every idle connection that the other side has closed is known.
    Exchange.#sending.add(this);
  }

  end(cause: Problem | undefined): void {
    const { response } = this.visit;
    if (!this.#stop()) return;
    if (!response.headersSent) return this.#fail(cause ?? { code: 'service_unavailable' });
    // An event stream may end at any point. Any other body must not look whole when it is not.
    if (!this.visit.eventStream) return void response.destroy();
    this.visit.error = cause?.code;
    response.end();
    setTimeout(() => response.writableFinished || response.destroy(), 200).unref();
  }

  onClientGone(): void {
    if (this.#stop() && !this.#reached) this.#refund();
  }

  checkTime(now: number): void {
    if (this.#over) return;
    const { visit, destination } = this;
    const answering = visit.response.headersSent;
    // An upload that waits for its sender has a limit of its own.
    if (!answering && this.#upload?.waitsForSender) this.#quietSince = undefined;
    this.#quietSince ??= now;
    const patience = !answering
      ? destination.timeout
      : this.#connection?.paused
        ? Math.min(STALL_TIMEOUT, destination.idleTimeout)
        : destination.idleTimeout;
    if (now - this.#quietSince < patience) return;
    this.#stop();
    this.#breakOff(destination.timedOut, answering ? 'idle' : 'no headers in time');
  }

  onSent(): void {
    this.#reached = true;
    this.#quietSince = undefined;
  }

  onHead(head: ResponseHead): void {
    const { visit } = this;
    const { status, reason } = head;
    visit.trace?.answered(status);
    this.#quietSince = undefined;
    if (status >= 500) this.#refund();
    const headers = responseHeaders(visit, head, this.cors);
    visit.response.writeHead(status, WRITABLE_REASON.test(reason) ? reason : undefined, headers);
    const length = head.get('content-length');
    if (length !== undefined) return void (this.#left = Number(length));
    visit.eventStream = head.get('content-type')?.startsWith('text/event-stream') ?? false;
    // Not flushHeaders, which writes them as UTF-8.
    visit.response.write(Buffer.alloc(0));
  }

  onChunk(chunk: Buffer): void {
    const { response } = this.visit;
    this.#quietSince = undefined;
    // The last chunk goes out with the end, so a small reply is one write.
    if ((this.#left -= chunk.length) === 0) return void (this.#lastChunk = chunk);
    if (response.write(chunk, freeOnceWritten(chunk))) return;
    this.#connection?.pause();
    if (!this.#waitsForDrain) response.on('drain', () => this.#connection?.resume());
    this.#waitsForDrain = true;
  }

  onEnd(): void {
    this.#connection = undefined;
    this.#stop();
    Exchange.#finishing.add(this);
  }

  #finish(): void {
    const last = this.#lastChunk;
    // As a string, Node joins it to the headers instead of writing the two apart.
    if (last && last.length <= SMALL_CHUNK) this.visit.response.end(last.toString('latin1'), 'latin1');
    else this.visit.response.end(last, last && freeOnceWritten(last));
  }

  onUpgrade(head: ResponseHead, socket: Socket): void {
    const { visit } = this;
    this.#connection = undefined;
    this.#stop();
    visit.trace?.answered(101);
    visit.exchange = new Tunnel(visit, socket, responseHeaders(visit, head, false), this.destination.idleTimeout);
  }

  onError(error: NodeJS.ErrnoException): void {
    if (this.#over) return;
    const { visit, destination } = this;
    const repeatable = (visit.method === 'GET' || visit.method === 'HEAD') && !this.#upload && !this.#retried;
    if (repeatable && DROPPED.has(error.code ?? '') && !visit.response.headersSent) {
      this.#retried = true;
      return Exchange.#sending.add(this);
    }
    this.#stop();
    if (error instanceof ApiError) return this.#fail(error);
    this.#breakOff(destination.unreachable, error.code ?? error.message);
  }

  #breakOff(problem: Problem, cause: string): void {
    const { visit } = this;
    visit.cause = cause;
    if (visit.response.headersSent) visit.response.destroy();
    else this.#fail(problem);
  }

  #send(): void {
    if (this.#over) return;
    const { pool } = this.destination;
    const { webSocket } = this.request;
    // If one idle connection was dead, the next may be too.
    this.#connection = webSocket || this.#retried ? pool.open(webSocket) : pool.take();
    this.#connection.send(this);
  }

  /** False if it had ended already. */
  #stop(): boolean {
    if (this.#over) return false;
    this.#over = true;
    this.#connection?.abort();
    this.#connection = undefined;
    this.#upload?.destroy();
    return true;
  }

  #fail(problem: Problem): void {
    if (!this.visit.response.headersSent) this.#refund();
    this.visit.refuse(problem, this.visit.verdict?.headers);
  }

  #refund(): void {
    if (this.visit.verdict?.admitted) this.visit.verdict.receipt.refund();
  }
}
