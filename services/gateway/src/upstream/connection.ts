import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { freeOnceWritten } from './free-chunk.ts';
import type { Origin } from './origin.ts';
import { endsConnection, serializeRequestHead, type BufferedBody, type UpstreamRequest } from './request.ts';
import { codedError, ResponseParser, type ParseResult, type ResponseHead } from './response-parser.ts';

/** Under the 2 s after which gunicorn closes an idle connection without saying so. */
const IDLE_TIMEOUT_MS = 1_000;
/** A new connection looks the server's name up again, so a change of DNS is followed within this time. */
const MAX_AGE_MS = 45_000;

/** How much sooner than a server says it will close a connection we stop using it. */
const IDLE_MARGIN_MS = 2_000;
/** One buffer serves all connections, as each read is parsed and copied before the next. */
const READ_BUFFER = Buffer.allocUnsafeSlow(65_536);

/** A request and the receiver of its response. No callback follows an end, an upgrade, an error or `abort`. */
export interface ResponseListener {
  readonly request: UpstreamRequest;
  /** Some of the request has been written to the socket. */
  onSent(): void;
  onHead(head: ResponseHead): void;
  onChunk(chunk: Buffer): void;
  onEnd(): void;
  /** The socket is the listener's from now on. */
  onUpgrade(head: ResponseHead, socket: Socket): void;
  /** No connection was made, so the server has seen nothing of the request. */
  onConnectError(error: NodeJS.ErrnoException): void;
  onError(error: NodeJS.ErrnoException): void;
}

export interface ConnectionOwner {
  onIdle(connection: Connection): void;
  onClosed(connection: Connection): void;
}

function idleTimeoutOf(request: UpstreamRequest, head: ResponseHead): number {
  // A refusal or a redirect often comes without the body having been read.
  if (endsConnection(request) || (request.body && head.status >= 300)) return 0;
  const hint = head.get('keep-alive');
  const seconds = hint && /timeout=(\d+)/i.exec(hint)?.[1];
  if (!seconds) return request.keepAlive ?? IDLE_TIMEOUT_MS;
  return Math.min(Number(seconds) * 1_000 - IDLE_MARGIN_MS, request.keepAlive ?? Infinity);
}

/** One HTTP/1.1 connection, with one request at a time. Any doubt closes it, so no response reaches the wrong caller. */
export class Connection {
  /** On the monotonic clock. */
  usableUntil = 0;
  paused = false;
  /** Spread out, so that the connections of one burst do not all retire together. */
  readonly #retireAt = performance.now() + MAX_AGE_MS * (0.7 + 0.3 * Math.random());
  readonly #socket: Socket;
  readonly #reader = new ResponseParser();
  #listener: ResponseListener | undefined;
  #open = false;
  #closed = false;
  #sending = false;
  #idleTimeout = 0;

  constructor(
    origin: Origin,
    private readonly owner: ConnectionOwner,
    /** For a WebSocket: the socket is an ordinary stream that can be handed over, and carries one request. */
    private readonly forUpgrade: boolean,
  ) {
    const callback = (size: number): boolean => {
      this.#onBytes(READ_BUFFER.subarray(0, size));
      return true;
    };
    this.#socket = origin.open(forUpgrade ? undefined : { buffer: READ_BUFFER, callback }, () => {
      this.#open = true;
      if (this.#listener) this.#write(this.#listener);
    });
    if (forUpgrade) this.#socket.on('data', this.#onBytes);
    this.#socket.on('end', this.#onEnd).on('error', this.#fail).on('close', this.#onClose);
  }

  send(listener: ResponseListener): void {
    this.#listener = listener;
    if (this.#open) this.#write(listener);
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
    if (this.#closed) return;
    this.#detach();
    this.#socket.destroy();
  }

  #write(listener: ResponseListener): void {
    const { method, body, length, webSocket } = listener.request;
    const buffered = body && 'chunks' in body;
    try {
      if (buffered) this.#socket.cork();
      this.#socket.write(serializeRequestHead(listener.request), 'latin1');
    } catch (error) {
      return this.#fail(error as Error);
    }
    this.#reader.expect(method, webSocket);
    listener.onSent();
    if (buffered) this.#writeBuffered(body);
    else if (body) this.#writeBody(listener, body, length === undefined);
  }

  /** In one write with the head. */
  #writeBuffered({ chunks, onWritten }: BufferedBody): void {
    chunks.forEach((chunk, index) => this.#socket.write(chunk, index === chunks.length - 1 ? onWritten : undefined));
    this.#socket.uncork();
  }

  #writeBody(listener: ResponseListener, body: Readable, chunked: boolean): void {
    const socket = this.#socket;
    const resume = (): void => void body.resume();
    this.#sending = true;
    socket.on('drain', resume);
    body.on('data', (chunk: Buffer) => {
      // An empty chunk would end the body.
      if (this.#listener !== listener || chunk.length === 0) return;
      socket.cork();
      if (chunked) socket.write(`${chunk.length.toString(16)}\r\n`);
      socket.write(chunk, freeOnceWritten(chunk));
      if (chunked) socket.write('\r\n');
      socket.uncork();
      if (socket.writableNeedDrain) body.pause();
      listener.onSent();
    });
    body.on('end', () => {
      socket.off('drain', resume);
      if (this.#listener !== listener) return;
      if (chunked) socket.write('0\r\n\r\n');
      this.#sending = false;
    });
  }

  readonly #onBytes = (bytes: Buffer): void => {
    if (this.#listener) this.#deliver(this.#listener, this.#reader.read(bytes));
    else this.abort();
  };

  readonly #onEnd = (): void => {
    if (this.#listener) this.#deliver(this.#listener, this.#reader.finish());
    else this.abort();
  };

  readonly #onClose = (): void => {
    if (!this.#closed) this.#fail(codedError('ECONNRESET'));
  };

  readonly #fail = (error: Error): void => {
    const listener = this.#listener;
    this.abort();
    if (this.#open) listener?.onError(error);
    else listener?.onConnectError(error);
  };

  #deliver(listener: ResponseListener, { head, chunks, ended, reusable, rest, error }: ParseResult): void {
    if (head && rest) return this.#handOver(listener, head, rest);
    try {
      if (head) this.#idleTimeout = idleTimeoutOf(listener.request, head);
      if (head) listener.onHead(head);
      for (const chunk of chunks) if (this.#listener === listener) listener.onChunk(chunk);
    } catch (thrown) {
      return this.#fail(thrown as Error);
    }
    if (this.#listener !== listener) return;
    if (error) return this.#fail(error);
    if (!ended) return;
    // A server that answered before it had the whole request may still take the rest for another.
    const whole = !this.#sending && this.#socket.writableLength === 0;
    if (reusable && whole && this.#idleTimeout > 0 && !this.forUpgrade) this.#release();
    else this.abort();
    listener.onEnd();
  }

  #release(): void {
    this.#listener = undefined;
    if (this.paused) this.resume();
    this.usableUntil = Math.min(performance.now() + this.#idleTimeout, this.#retireAt);
    this.owner.onIdle(this);
  }

  #handOver(listener: ResponseListener, head: ResponseHead, rest: Buffer): void {
    this.#detach();
    this.#socket.pause().off('data', this.#onBytes);
    if (rest.length > 0) this.#socket.unshift(rest);
    listener.onUpgrade(head, this.#socket);
  }

  #detach(): void {
    this.#closed = true;
    this.#listener = undefined;
    this.usableUntil = 0;
    this.#reader.close();
    this.owner.onClosed(this);
  }
}
