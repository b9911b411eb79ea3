import { ApiError, type Price, type Problem, type Quantities } from '@tollgate/contracts';
import type { Measurement } from '@tollgate/counters';
import type { RequestContext } from '../context/request-context.ts';
import { canonicalHeaderName } from '../http/header-names.ts';
import { header } from '../http/request-attributes.ts';
import type { BufferedBody } from '../upstream/request.ts';
import { ResponseHead } from '../upstream/response-parser.ts';
import { readableEncodings } from './content-coding.ts';
import type { JsonObject } from './json/json-object.ts';
import { OperatorMeterReader, type OperatorMeters } from './operator-meters.ts';
import type { Operation, ProtocolRequest, RouteOptions } from './protocols/protocol.ts';
import type { RequestBuffers, Reservation } from './request-buffers.ts';
import { ResponseReader, type ResponseSink } from './response-reader.ts';
import type { Reading, UsageReader } from './usage-reader.ts';

function without(fields: readonly string[], names: readonly (string | undefined)[]): string[] {
  const kept: string[] = [];
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] ?? '';
    if (!names.includes(canonicalHeaderName(name))) kept.push(name, fields[i + 1] ?? '');
  }
  return kept;
}

/** One call to a route with a protocol or meters: what it may use at most, and what its response says that it used. */
export class MeteredCall {
  /** What admission holds. */
  bounds: Measurement;
  /** Set if the body was read, in which case it is sent from memory. */
  body: BufferedBody | undefined;
  /** Whether the response is an event stream or, until it begins, whether one was asked for. */
  stream = false;
  readonly #readers: UsageReader[] = [];
  #isPriced: ProtocolRequest['isPriced'] | undefined;
  #problem: Problem | undefined;
  #response: ResponseReader | undefined;
  #status: number | undefined;

  constructor(
    private readonly context: RequestContext,
    private readonly route: RouteOptions,
    private readonly operation: Operation | undefined,
    meters: OperatorMeters | undefined,
    private readonly buffers: RequestBuffers,
  ) {
    if (meters) this.#readers.push(new OperatorMeterReader(meters));
    this.bounds = { quantities: meters?.hold ?? {} };
  }

  /** Whether `readBody` must come before admission. */
  get needsBody(): boolean {
    return this.operation?.read !== undefined && !this.body && !this.#problem;
  }

  /** Whether more of the response could still change the usage. */
  get awaitsUsage(): boolean {
    return this.#response?.readsBody ?? this.#readers.length > 0;
  }

  readBody(accountId: string, next: () => void): void {
    const { context, buffers } = this;
    if (context.response.destroyed) return;
    const reservation: Reservation = { accountId, bytes: 0 };
    context.response.on('close', () => buffers.release(reservation));
    buffers.read(context, reservation, (body) => {
      try {
        if ('code' in body) this.#problem = body;
        else this.#readRequest(body, reservation);
        next();
      } catch (error) {
        context.fail(error);
      }
    });
  }

  /** Why the request must not go on, under these prices. */
  refusal(prices: readonly Price[] = []): Problem | undefined {
    if (this.#problem || (this.#isPriced?.(prices) ?? true)) return this.#problem;
    const { model } = this.bounds;
    const message = model
      ? `The model ${JSON.stringify(model)} has no price on this plan.`
      : 'model: name a model that has a price on this plan.';
    return { code: 'model_not_priced', message };
  }

  /** Keeps the upstream from answering in a form whose usage cannot be read. */
  requestHeaders(headers: string[]): string[] {
    if (this.body) {
      const kept = without(headers, ['accept-encoding', 'range', 'content-type', 'content-encoding']);
      return [...kept, 'Content-Type', 'application/json', 'Accept-Encoding', 'identity'];
    }
    if (!this.#readers.some(({ selection }) => selection)) return headers;
    const accepted = header(this.context.headers, 'accept-encoding');
    const encodings = accepted === undefined ? [] : ['Accept-Encoding', readableEncodings(accepted)];
    return [...without(headers, ['accept-encoding', 'range']), ...encodings];
  }

  /** Returns the head for the caller, and the reader through which the body must go. */
  readResponse(head: ResponseHead, sink: ResponseSink): { head: ResponseHead; body: ResponseReader } {
    const { status, reason, fields } = head;
    const type = head.get('content-type')?.toLowerCase() ?? '';
    // Some servers give a stream the wrong type, or none.
    this.stream = type.startsWith('text/event-stream') || (this.stream && status < 300 && !type.includes('json'));
    this.#status = status;
    for (const reader of this.#readers) reader.readHeaders?.(head);
    const format = { contentEncoding: head.get('content-encoding'), eventStream: this.stream, editable: !!this.body };
    const body = (this.#response = new ResponseReader(this.#readers, format, sink));

    const idHeader = this.context.errorFormat?.requestIdHeader;
    if (!body.edits && !idHeader) return { head, body };
    const kept = without(fields, body.edits ? [idHeader, 'content-length', 'content-encoding'] : [idHeader]);
    if (idHeader) kept.push(idHeader, this.context.requestId);
    return { head: new ResponseHead(status, reason, kept), body };
  }

  /** Undefined if the call used no meter, as when an error reports no usage. */
  measure(complete: boolean): (Measurement & Reading) | undefined {
    this.#response?.close();
    const status = this.#status ?? 200;
    const end = { success: status < 300, complete: complete && this.context.method !== 'HEAD' };
    const readings = this.#readers.map((reader) => reader.measure(end));
    const quantities = Object.assign({}, ...readings.map((one) => one.quantities)) as Quantities;
    if (!end.success && !Object.values(quantities).some((quantity) => quantity > 0)) return undefined;
    return {
      model: this.bounds.model,
      quantities,
      estimated: readings.some(({ estimated }) => estimated),
      unreadable: readings.flatMap(({ unreadable }) => unreadable),
    };
  }

  #readRequest(json: JsonObject, reservation: Reservation): void {
    let request: ProtocolRequest | undefined;
    try {
      request = this.operation?.read?.(json, this.route);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      this.#problem = error;
    }
    if (!request) return;
    const body: BufferedBody = {
      chunks: request.body,
      onWritten: () => {
        body.chunks = [];
        this.buffers.release(reservation);
      },
    };
    this.body = body;
    this.stream = request.stream;
    this.bounds = { model: request.model, quantities: { ...this.bounds.quantities, ...request.hold } };
    this.#isPriced = request.isPriced;
    this.#readers.push(request.reader);
  }
}
