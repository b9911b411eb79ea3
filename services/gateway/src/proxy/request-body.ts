import type { IncomingMessage } from 'node:http';
import { Transform, type TransformCallback } from 'node:stream';
import { bodyStalled, bodyTooLarge, STALL_TIMEOUT_MS } from '../http/body-limits.ts';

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
      else this.destroy(bodyStalled());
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
