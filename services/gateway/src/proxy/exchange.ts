import type { Duplex } from 'node:stream';
import { ApiError, type Problem } from '@tollgate/contracts';
import type { Dispatcher } from 'undici';
import { EndOfTurn } from '../doors/end-of-turn.ts';
import type { Underway, Visit } from '../doors/visit.ts';
import type { Destination } from './destinations.ts';
import { responseHeaders } from './response-headers.ts';
import { Tunnel } from './tunnel.ts';
import { STALL_TIMEOUT, Upload } from './upload.ts';

type Controller = Dispatcher.DispatchController;
type Headers = Record<string, string | string[] | undefined>;

/** How a reused connection fails when the other side had just closed it. */
const DROPPED = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']);
/** undici has read the reason phrase as UTF-8, and Node refuses to write much of that. The standard one then serves. */
const PLAIN_REASON = /^[\t -~]*$/;
const SMALL_CHUNK = 4_096;
const ENDED = new Error('The gateway ended this exchange');

/** Streams one request to its destination, and the response back. */
export class Exchange implements Dispatcher.DispatchHandler, Underway {
  static readonly #finishing = new EndOfTurn<Exchange>((exchange) => exchange.#finish());

  #controller: Controller | undefined;
  #upload: Upload | undefined;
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
    private readonly path: string,
    private readonly headers: string[],
    private readonly cors: boolean,
  ) {}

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
      this.#upload = new Upload(visit.request, destination.maxBodySize);
    }
    this.#dispatch();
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
    const reached = this.#controller !== undefined;
    if (this.#stop() && !reached) this.#refund();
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
      : this.#controller?.paused
        ? Math.min(STALL_TIMEOUT, destination.idleTimeout)
        : destination.idleTimeout;
    if (now - this.#quietSince < patience) return;
    this.#stop();
    this.#breakOff(destination.timedOut, answering ? 'idle' : 'no headers in time');
  }

  onBodySent(): void {
    this.#quietSince = undefined;
  }

  onRequestStart(controller: Controller): void {
    this.#controller = controller;
    if (this.#over) controller.abort(ENDED);
  }

  onResponseStart(controller: Controller, status: number, headers: Headers, statusText?: string): void {
    if (status < 200) return;
    const { visit } = this;
    visit.trace?.answered(status);
    this.#quietSince = undefined;
    if (status >= 500) this.#refund();
    visit.response.writeHead(
      status,
      PLAIN_REASON.test(statusText ?? '') ? statusText : undefined,
      responseHeaders(visit, controller.rawHeaders as Buffer[], headers, this.cors),
    );
    const length = headers['content-length'];
    if (length !== undefined) return void (this.#left = Number(length));
    visit.eventStream = String(headers['content-type']).startsWith('text/event-stream');
    // Not flushHeaders, which writes them as UTF-8.
    visit.response.write(Buffer.alloc(0));
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    const { response } = this.visit;
    this.#quietSince = undefined;
    // The last chunk goes out with the end, so a small reply is one write.
    if ((this.#left -= chunk.length) === 0) return void (this.#lastChunk = chunk);
    if (response.write(chunk)) return;
    controller.pause();
    if (!this.#waitsForDrain) response.on('drain', () => controller.resume());
    this.#waitsForDrain = true;
  }

  onResponseEnd(): void {
    this.#over = true;
    this.#upload?.destroy();
    Exchange.#finishing.add(this);
  }

  #finish(): void {
    const last = this.#lastChunk;
    // As a string, Node joins it to the headers instead of writing the two apart.
    if (last && last.length <= SMALL_CHUNK) this.visit.response.end(last.toString('latin1'), 'latin1');
    else this.visit.response.end(last);
  }

  onRequestUpgrade(controller: Controller, _status: number, headers: Headers, socket: Duplex): void {
    const { visit } = this;
    if (this.#over) return void socket.on('error', () => undefined).destroy();
    this.#over = true;
    visit.trace?.answered(101);
    const agreed = responseHeaders(visit, controller.rawHeaders as Buffer[], headers, false);
    visit.exchange = new Tunnel(visit, socket, agreed, this.destination.idleTimeout);
  }

  onResponseError(_controller: Controller, error: NodeJS.ErrnoException): void {
    if (this.#over) return;
    const { visit, destination } = this;
    const repeatable = (visit.method === 'GET' || visit.method === 'HEAD') && !this.#upload && !this.#retried;
    if (repeatable && DROPPED.has(error.code ?? '') && !visit.response.headersSent) {
      this.#retried = true;
      return void setImmediate(() => this.#dispatch());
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

  #dispatch(): void {
    const { visit, destination } = this;
    const options: Dispatcher.DispatchOptions = {
      path: this.path,
      method: visit.method,
      headers: this.headers,
      body: this.#upload,
      // Nothing is pipelined, so there is nothing to hold back.
      blocking: false,
      upgrade: visit.webSocket ? 'websocket' : null,
    };
    destination.pool.dispatch(options, this);
  }

  /** False if it had ended already. */
  #stop(): boolean {
    if (this.#over) return false;
    this.#over = true;
    this.#controller?.abort(ENDED);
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
