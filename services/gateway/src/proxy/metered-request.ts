import { ApiError, type Problem } from '@tollgate/contracts';
import type { RequestContext } from '../context/request-context.ts';
import type { MeteredCall } from '../metering/metered-call.ts';
import type { ResponseReader, ResponseSink } from '../metering/response-reader.ts';
import type { ResponseHead } from '../upstream/response-parser.ts';
import type { Destination } from './destinations.ts';
import { ProxiedRequest, type Forwarding, type Settle } from './proxied-request.ts';

/** How long a stream is read after its caller has left, in case its usage is about to come. */
const STREAM_GRACE_MS = 1_000;

/** A request whose response is read for its usage, also after the caller has left. */
export class MeteredRequest extends ProxiedRequest implements ResponseSink {
  #reader: ResponseReader | undefined;
  readonly #settlement: { done: boolean; onDone?: () => void };
  #deadline: NodeJS.Timeout | undefined;

  constructor(
    context: RequestContext,
    destination: Destination,
    forwarding: Forwarding,
    settle: Settle,
    private readonly call: MeteredCall,
  ) {
    const settlement: { done: boolean; onDone?: () => void } = { done: false, onDone: undefined };
    super(context, destination, { ...forwarding, headers: call.requestHeaders(forwarding.headers) }, (outcome) => {
      settlement.done = true;
      settlement.onDone?.();
      return settle(outcome);
    });
    this.#settlement = settlement;
    if (!call.body) return;
    this.request.body = call.body;
    this.request.length = call.body.chunks.reduce((sum, { length }) => sum + length, 0);
  }

  get finite(): boolean {
    return this.call.body !== undefined;
  }

  override onHead(upstreamHead: ResponseHead): void {
    const wasStream = this.call.stream;
    const { head, body } = this.call.readResponse(upstreamHead, this);
    this.#reader = body;
    super.onHead(head);
    if (!this.context.abandoned) return;
    if (this.#settlement.done || !this.call.awaitsUsage) super.onClientDisconnect();
    else if (this.call.stream !== wasStream) this.#setDeadline();
  }

  override onChunk(chunk: Buffer): void {
    this.#reader?.write(chunk);
  }

  /** What the reader passes on. */
  write(chunk: Buffer): void {
    if (!this.ended) super.onChunk(chunk);
  }

  fail(error: Error): void {
    super.onError(error);
  }

  override onEnd(): void {
    this.releaseConnection();
    this.#reader?.end(true, () => this.ended || super.onEnd());
  }

  override onError(error: NodeJS.ErrnoException): void {
    const { response } = this.context;
    // An ApiError is about the caller's upload. Stalling or overfilling it must not cut off a reply before its usage.
    if (error instanceof ApiError && response.headersSent) response.destroy();
    else if (this.#reader) this.#reader.end(false, () => super.onError(error));
    else super.onError(error);
  }

  override end(cause: Problem | undefined): void {
    const { response } = this.context;
    // The usage is often last in a reply, so a caller who revokes its own key is treated as one who leaves.
    if (cause && response.headersSent && !this.call.stream) response.destroy();
    else super.end(cause);
  }

  override onClientDisconnect(): void {
    const { context, call } = this;
    const upstreamHasAll = this.sent && (call.body !== undefined || !context.hasBody || context.request.readableEnded);
    // An upstream may answer without the rest of the body, which the caller can hold back on purpose.
    const willAnswer = upstreamHasAll || this.#reader !== undefined;
    if (this.#settlement.done || !willAnswer || !call.awaitsUsage) return super.onClientDisconnect();
    const { promise: settled, resolve } = Promise.withResolvers<void>();
    context.abandoned = { answered: context.response.headersSent, settled };
    this.#settlement.onDone = (): void => {
      clearTimeout(this.#deadline);
      resolve();
    };
    this.#setDeadline();
    this.resume();
  }

  /** To an SDK, a stream that just ends is a success. So a protocol's stream ends in an error event, or is cut. */
  protected override breakOff(problem: Problem, lastEvent: string | undefined): void {
    const { context } = this;
    if (!context.errorFormat) return super.breakOff(problem, lastEvent);
    context.setProblem(problem);
    super.breakOff(
      problem,
      this.#reader?.takesEvent ? context.errorFormat.event(context.errorDetailsOf(problem)) : undefined,
    );
  }

  /**
   * The timeout sweep sees only requests whose caller is still there. The time counts from now, or a caller could use
   * it up first by reading slowly.
   */
  #setDeadline(): void {
    clearTimeout(this.#deadline);
    this.#deadline = this.call.stream
      ? setTimeout(() => super.onClientDisconnect(), STREAM_GRACE_MS)
      : setTimeout(() => super.onError(new ApiError('upstream_timeout')), this.destination.timeout);
  }
}
