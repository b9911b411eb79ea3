import type { IncomingMessage } from 'node:http';
import { Transform, type TransformCallback } from 'node:stream';
import { ApiError } from '@tollgate/contracts';

/** How long a client may leave a body unsent, or a response unread. */
export const STALL_TIMEOUT_MS = 60_000;

export function bodyTooLarge(limit: number): ApiError {
  return new ApiError('body_too_large', `The request body may be at most ${limit} bytes.`);
}

/** A request's body, with its size and stall limits. Destroying it leaves the client's connection open for the response. */
export class RequestBody extends Transform {
  #size = 0;
  readonly #stalled: NodeJS.Timeout;

  constructor(
    private readonly request: IncomingMessage,
    private readonly limit: number,
  ) {
    super();
    this.#stalled = setTimeout(() => {
      // If the upstream is the one not reading, its own time-out applies.
      if (this.readableLength > 0) this.#stalled.refresh();
      else
        this.destroy(new ApiError('request_timeout', `No part of the body arrived for ${STALL_TIMEOUT_MS / 1_000} s.`));
    }, STALL_TIMEOUT_MS);
    request.pipe(this);
  }

  get waitsForClient(): boolean {
    return !this.writableEnded && this.readableLength === 0;
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.#stalled.refresh();
    this.#size += chunk.length;
    done(this.#size > this.limit ? bodyTooLarge(this.limit) : null, chunk);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#stalled);
    this.request.unpipe(this).resume();
    done(error);
  }
}
