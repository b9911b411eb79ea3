import type { IncomingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import { ApiError, type Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';
import { bodyStalled, bodyTooLarge, STALL_TIMEOUT_MS } from '../http/body-limits.ts';
import { isIdentity } from './content-coding.ts';
import { JsonObject } from './json/json-object.ts';
import { StrictJsonParser } from './json/strict-parser.ts';

const MIB = 1_048_576;
const MAX_BODY_BYTES = 32 * MIB;
const MAX_TOTAL_BYTES = 256 * MIB;
/** So that one account cannot use up the total. */
const MAX_ACCOUNT_BYTES = 128 * MIB;
const MAX_UPLOAD_MS = 300_000;
/** Other requests get a turn after each slice of a large body. */
const PARSE_SLICE_BYTES = 65_536;
const JSON_TYPE = /^application\/json[ \t]*(;[ \t]*charset=("?)utf-?8\2[ \t]*)?;?$/i;

type OnBody = (body: JsonObject | Problem) => void;

/** An upstream would decode these bodies to something other than what was priced. */
function representationProblem(headers: IncomingHttpHeaders): Problem | undefined {
  const code = 'invalid_request';
  if (!JSON_TYPE.test(headers['content-type'] ?? 'application/json'))
    return { code, message: 'Content-Type: must be application/json, in UTF-8.' };
  if (!isIdentity(headers['content-encoding']))
    return { code, message: 'Content-Encoding: send the body without compression.' };
  return undefined;
}

/** The memory that one request's body takes, until the upstream has it. */
export interface Reservation {
  readonly accountId: string;
  bytes: number;
}

/** Reads whole request bodies into memory, within a bounded total, and parses them strictly. */
@Injectable()
export class RequestBuffers {
  readonly #byAccount = new Map<string, number>();
  #total = 0;

  constructor(private readonly runtime: Runtime) {}

  get bytes(): number {
    return this.#total;
  }

  /** `next` is not called if the caller leaves first. Release the reservation in any case. */
  read(context: RequestContext, reservation: Reservation, next: OnBody): void {
    const { request, headers, contentLength } = context;
    const limit = Math.min(MAX_BODY_BYTES, this.runtime.config.limits.maxBodySize);
    const problem = contentLength > limit ? bodyTooLarge(limit) : representationProblem(headers);
    if (problem) return next(problem);
    if (!request.complete) return this.#receive(context, reservation, limit, next);
    // A small body has usually arrived with its headers.
    const bytes = (request.read() as Buffer | null) ?? Buffer.alloc(0);
    const refusal = bytes.length > limit ? bodyTooLarge(limit) : this.#reserve(reservation, bytes.length);
    if (refusal) next(refusal);
    else parse(context, bytes, next);
  }

  release(reservation: Reservation): void {
    const { accountId, bytes } = reservation;
    if (bytes === 0) return;
    const left = (this.#byAccount.get(accountId) ?? 0) - bytes;
    if (left > 0) this.#byAccount.set(accountId, left);
    else this.#byAccount.delete(accountId);
    this.#total -= bytes;
    reservation.bytes = 0;
  }

  #reserve(reservation: Reservation, bytes: number): Problem | undefined {
    const more = bytes - reservation.bytes;
    const ofAccount = (this.#byAccount.get(reservation.accountId) ?? 0) + more;
    if (more === 0) return undefined;
    if (ofAccount > MAX_ACCOUNT_BYTES)
      return { code: 'too_many_concurrent', message: 'This account is sending too many large requests at once.' };
    if (this.#total + more > MAX_TOTAL_BYTES)
      return { code: 'service_unavailable', message: 'Too many large requests are arriving. Try again shortly.' };
    this.#byAccount.set(reservation.accountId, ofAccount);
    this.#total += more;
    reservation.bytes = bytes;
    return undefined;
  }

  /** The buffer doubles as bytes come, so a stated length reserves nothing, and tiny chunks cost no more than large ones. */
  #receive(context: RequestContext, reservation: Reservation, limit: number, next: OnBody): void {
    const { request, response } = context;
    let buffer = Buffer.alloc(0);
    let size = 0;
    const stop = (): void => {
      clearTimeout(stalled);
      request.off('data', onData).off('end', onEnd);
      response.off('close', stop);
    };
    const refuse = (problem: Problem): void => {
      stop();
      next(problem);
    };
    const onData = (chunk: Buffer): void => {
      const needed = size + chunk.length;
      if (needed > limit) return refuse(bodyTooLarge(limit));
      if (performance.now() - context.arrivedAt > MAX_UPLOAD_MS)
        return refuse({ code: 'request_timeout', message: `The body must arrive within ${MAX_UPLOAD_MS / 1_000} s.` });
      if (needed > buffer.length) {
        const capacity = Math.min(2 * needed, context.contentLength || limit);
        const refusal = this.#reserve(reservation, capacity);
        if (refusal) return refuse(refusal);
        const larger = Buffer.allocUnsafe(capacity);
        buffer.copy(larger, 0, 0, size);
        buffer = larger;
      }
      size += chunk.copy(buffer, size);
      stalled.refresh();
    };
    const onEnd = (): void => {
      stop();
      parse(context, buffer.subarray(0, size), next);
    };
    const stalled = setTimeout(() => refuse(bodyStalled()), STALL_TIMEOUT_MS);
    response.on('close', stop);
    request.on('data', onData).on('end', onEnd);
    context.acceptBody();
  }
}

function parse(context: RequestContext, bytes: Buffer, next: OnBody, begun?: StrictJsonParser): void {
  if (context.response.destroyed) return;
  let body: JsonObject | Problem;
  try {
    const parser = begun ?? new StrictJsonParser(bytes);
    if (!parser.parse(PARSE_SLICE_BYTES)) return void setImmediate(parse, context, bytes, next, parser);
    body = new JsonObject(bytes, parser.members);
  } catch (error) {
    if (!(error instanceof ApiError)) return context.fail(error);
    body = error;
  }
  next(body);
}
