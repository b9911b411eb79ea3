import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Origin } from './origin.ts';
import { endsConnection, headOf, type UpstreamRequest } from './request.ts';
import { failure, ResponseReader, type Progress, type ResponseHead } from './response-reader.ts';
import { freeOnceWritten } from './spent-chunk.ts';

/** Under the 5 s after which Node, Apache and uvicorn close an idle connection. */
const IDLE_LIFE = 4_000;
const MAX_IDLE_LIFE = 600_000;
/** How much sooner than a server says it will close a connection we stop using it. */
const IDLE_MARGIN = 2_000;
/** One is enough, as each read is parsed and copied before the next. */
const READ_BUFFER = Buffer.allocUnsafeSlow(65_536);

/** A request and whoever waits for its response. It hears nothing more after an end, an upgrade, an error or `abort`. */
export interface UpstreamCall {
  readonly request: UpstreamRequest;
  /** Some of the request has left. */
  onSent(): void;
  onHead(head: ResponseHead): void;
  onChunk(chunk: Buffer): void;
  onEnd(): void;
  /** The socket is the listener's from now on. */
  onUpgrade(head: ResponseHead, socket: Socket): void;
  onError(error: NodeJS.ErrnoException): void;
}

export interface ConnectionOwner {
  onIdle(connection: Connection): void;
  onGone(connection: Connection): void;
}

function idleLifeOf(request: UpstreamRequest, head: ResponseHead): number {
  // A refusal or a redirect often comes without the body having been read.
  if (endsConnection(request) || (request.body && head.status >= 300)) return 0;
  const hint = head.get('keep-alive');
  const seconds = hint && /timeout=(\d+)/i.exec(hint)?.[1];
  return seconds ? Math.min(Number(seconds) * 1_000 - IDLE_MARGIN, MAX_IDLE_LIFE) : IDLE_LIFE;
}

/** One HTTP/1.1 connection, with one call at a time. Whatever is in doubt closes it, so no response can go astray. */
export class Connection {
  /** On the monotonic clock. */
  usableUntil = 0;
  paused = false;
  readonly #socket: Socket;
  readonly #reader = new ResponseReader();
  #call: UpstreamCall | undefined;
  #open = false;
  #gone = false;
  #sending = false;
  #idleLife = 0;

  constructor(
    private readonly origin: Origin,
    private readonly owner: ConnectionOwner,
    /** Its socket is a stream, which can be handed over. It carries one call. */
    private readonly forUpgrade: boolean,
  ) {
    const callback = (size: number): boolean => {
      this.#onBytes(READ_BUFFER.subarray(0, size));
      return true;
    };
    this.#socket = origin.open(forUpgrade ? undefined : { buffer: READ_BUFFER, callback }, () => {
      this.#open = true;
      if (this.#call) this.#write(this.#call);
    });
    if (forUpgrade) this.#socket.on('data', this.#onBytes);
    this.#socket.on('end', this.#onEnd).on('error', this.#fail).on('close', this.#onClose);
  }

  send(call: UpstreamCall): void {
    this.#call = call;
    if (this.#open) this.#write(call);
  }

  pause(): void {
    this.paused = true;
    this.#socket.pause();
  }

  resume(): void {
    this.paused = false;
    this.#socket.resume();
  }

  abort(): void {
    if (this.#gone) return;
    this.#leave();
    this.#socket.destroy();
  }

  #write(call: UpstreamCall): void {
    const { method, body, length, webSocket } = call.request;
    try {
      this.#socket.write(headOf(call.request, this.origin.host), 'latin1');
    } catch (error) {
      return this.#fail(error as Error);
    }
    this.#reader.expect(method, webSocket);
    call.onSent();
    if (body) this.#writeBody(call, body, length === undefined);
  }

  #writeBody(call: UpstreamCall, body: Readable, chunked: boolean): void {
    const socket = this.#socket;
    const resume = (): void => void body.resume();
    this.#sending = true;
    socket.on('drain', resume);
    body.on('data', (chunk: Buffer) => {
      // An empty chunk would end the body.
      if (this.#call !== call || chunk.length === 0) return;
      socket.cork();
      if (chunked) socket.write(`${chunk.length.toString(16)}\r\n`);
      socket.write(chunk, freeOnceWritten(chunk));
      if (chunked) socket.write('\r\n');
      socket.uncork();
      if (socket.writableNeedDrain) body.pause();
      call.onSent();
    });
    body.on('end', () => {
      socket.off('drain', resume);
      if (this.#call !== call) return;
      if (chunked) socket.write('0\r\n\r\n');
      this.#sending = false;
    });
  }

  readonly #onBytes = (bytes: Buffer): void => {
    if (this.#call) this.#deliver(this.#call, this.#reader.read(bytes));
    else this.abort();
  };

  readonly #onEnd = (): void => {
    if (this.#call) this.#deliver(this.#call, this.#reader.finish());
    else this.abort();
  };

  readonly #onClose = (): void => {
    if (!this.#gone) this.#fail(failure('ECONNRESET'));
  };

  readonly #fail = (error: Error): void => {
    const call = this.#call;
    this.abort();
    call?.onError(error);
  };

  #deliver(call: UpstreamCall, { head, chunks, ended, reusable, rest, error }: Progress): void {
    if (head && rest) return this.#handOver(call, head, rest);
    try {
      if (head) this.#idleLife = idleLifeOf(call.request, head);
      if (head) call.onHead(head);
      for (const chunk of chunks) if (this.#call === call) call.onChunk(chunk);
    } catch (thrown) {
      return this.#fail(thrown as Error);
    }
    if (this.#call !== call) return;
    if (error) return this.#fail(error);
    if (!ended) return;
    // A server that answered before it had the whole request may still take the rest for another.
    const whole = !this.#sending && this.#socket.writableLength === 0;
    if (reusable && whole && this.#idleLife > 0 && !this.forUpgrade) this.#rest();
    else this.abort();
    call.onEnd();
  }

  #rest(): void {
    this.#call = undefined;
    if (this.paused) this.resume();
    this.usableUntil = performance.now() + this.#idleLife;
    this.owner.onIdle(this);
  }

  #handOver(call: UpstreamCall, head: ResponseHead, rest: Buffer): void {
    this.#leave();
    this.#socket.pause().off('data', this.#onBytes);
    if (rest.length > 0) this.#socket.unshift(rest);
    call.onUpgrade(head, this.#socket);
  }

  #leave(): void {
    this.#gone = true;
    this.#call = undefined;
    this.usableUntil = 0;
    this.#reader.close();
    this.owner.onGone(this);
  }
}
