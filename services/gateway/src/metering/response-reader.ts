import { finished, type Transform } from 'node:stream';
import { codedError } from '../upstream/response-parser.ts';
import { decoderFor, isIdentity } from './content-coding.ts';
import { EventStreamFilter, type EventListener } from './event-stream.ts';
import { JsonSelector, type Selection } from './json/selector.ts';
import type { UsageReader } from './usage-reader.ts';

/** A compressed body is read no further than this, as it could expand without end. */
const MAX_DECODED_BYTES = 1_073_741_824;

export interface ResponseFormat {
  contentEncoding: string | undefined;
  eventStream: boolean;
  /** Whether the gateway may hide an event, or add an error event. */
  editable: boolean;
}

/** The way on to the caller, and the brake on the upstream. */
export interface ResponseSink {
  write(chunk: Buffer): void;
  pause(): void;
  resume(): void;
  fail(error: Error): void;
}

/** Passes a response's body on as it comes, and shows it to the usage readers on the way. */
export class ResponseReader implements EventListener {
  /** If so, the caller gets whole events without compression, and otherwise the upstream's bytes. */
  readonly edits: boolean;
  readonly #events: EventStreamFilter | undefined;
  readonly #createDecoder: ((firstByte: number) => Transform) | undefined;
  #readers: { reader: UsageReader; selection: Selection; document?: JsonSelector }[] = [];
  #decoder: Transform | undefined;
  #decodedBytes = 0;

  constructor(
    readers: readonly UsageReader[],
    { contentEncoding = '', eventStream, editable }: ResponseFormat,
    private readonly sink: ResponseSink,
  ) {
    this.#createDecoder = decoderFor(contentEncoding);
    const readable = isIdentity(contentEncoding) || this.#createDecoder !== undefined;
    for (const reader of readable ? readers : []) {
      if (reader.selection) this.#readers.push({ reader, selection: reader.selection, document: undefined });
    }
    this.edits = eventStream && editable && this.readsBody;
    if (eventStream) this.#events = new EventStreamFilter(this, this.edits ? (chunk) => sink.write(chunk) : undefined);
  }

  get readsBody(): boolean {
    return this.#readers.length > 0;
  }

  /** Whether an error event could follow what the caller has been sent. */
  get takesEvent(): boolean {
    return this.edits && this.#events?.betweenEvents === true;
  }

  write(chunk: Buffer): void {
    if (this.readsBody && chunk.length > 0) {
      if (this.#createDecoder) this.#decode((this.#decoder ??= this.#watch(this.#createDecoder(chunk[0] ?? 0))), chunk);
      else this.#read(chunk);
    }
    if (!this.edits) this.sink.write(chunk);
  }

  /** Nothing more will come. Calls `done` once all that came has been read, which is at once unless it was compressed. */
  end(complete: boolean, done: () => void): void {
    const finish = (): void => {
      if (complete) this.#events?.end();
      done();
    };
    if (this.#decoder) finished(this.#decoder.end(), finish);
    else finish();
  }

  /** Hands the readers the body, or what there is of the last event, and reads no more. */
  close(): void {
    this.onEventEnd();
    this.#readers = [];
    this.#decoder?.destroy();
  }

  onData(bytes: Buffer, start: number, end: number): void {
    for (const one of this.#readers) (one.document ??= new JsonSelector(one.selection)).write(bytes, start, end);
  }

  onEventEnd(): boolean {
    let keep = true;
    for (const one of this.#readers) {
      if (one.document && !one.reader.read(one.document)) keep = false;
      one.document = undefined;
    }
    return keep;
  }

  #read(chunk: Buffer): void {
    if (this.#events) this.#events.write(chunk);
    else this.onData(chunk, 0, chunk.length);
  }

  #decode(decoder: Transform, chunk: Buffer): void {
    // A copy, as the proxy frees a chunk once the caller has it, and zlib reads it later on another thread.
    if (!decoder.destroyed && !decoder.write(Buffer.from(chunk))) this.sink.pause();
  }

  #watch(decoder: Transform): Transform {
    const resume = (): void => this.sink.resume();
    return decoder
      .on('data', (chunk: Buffer) => {
        if ((this.#decodedBytes += chunk.length) > MAX_DECODED_BYTES)
          decoder.destroy(codedError('ERR_BUFFER_TOO_LARGE'));
        // A copy again, as this memory is zlib's, and not the proxy's to free.
        else this.#read(this.edits ? Buffer.from(chunk) : chunk);
      })
      .on('drain', resume)
      .on('error', (error) => (this.edits ? this.sink.fail(error) : resume()));
  }
}
