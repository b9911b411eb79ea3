import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Problem } from '@tollgate/contracts';
import { isSessionToken, subprotocolsOf } from '../auth/extract-credential.ts';
import type { ActiveProxy, RequestContext } from '../context/request-context.ts';
import { serializeResponseHead } from '../http/response-head.ts';
import { freeOnceWritten } from '../upstream/free-chunk.ts';
import { closeFrame, FrameBoundaries } from './frame-boundaries.ts';

const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const TRY_AGAIN_LATER = 1013;
/** How long a frame that is under way may take to finish, and the client to hang up. */
const CLOSE_TIMEOUT_MS = 300;

/** An open WebSocket. Bytes pass untouched, and the gateway can end it with a close frame that gives the reason. */
export class WebSocketTunnel implements ActiveProxy {
  readonly streaming = true;
  readonly #client: Socket;
  readonly #frames = new FrameBoundaries();
  #closeFrame: Buffer | undefined;

  constructor(
    private readonly context: RequestContext,
    private readonly upstream: Duplex,
    headers: string[],
    idleTimeout: number,
  ) {
    const client = (this.#client = context.request.socket);
    // A browser fails the handshake unless one of the subprotocols that it offered is named.
    const token = subprotocolsOf(context).find(isSessionToken);
    const chosen = headers.some((text, index) => index % 2 === 0 && text.toLowerCase() === 'sec-websocket-protocol');
    if (token && !chosen) headers.push('Sec-WebSocket-Protocol', token);
    context.response.statusCode = 101;
    client.write(serializeResponseHead(101, [...headers, 'Connection', 'Upgrade', 'Upgrade', 'websocket']), 'latin1');

    client.setTimeout(idleTimeout, () => this.#close(GOING_AWAY, 'idle'));
    client.on('data', (chunk: Buffer) => this.#toUpstream(chunk)).on('end', () => upstream.end());
    client.on('drain', () => upstream.resume()).resume();
    upstream.on('drain', () => client.resume());
    upstream.on('data', (chunk: Buffer) => this.#toClient(chunk)).on('error', () => upstream.destroy());
    upstream.on('end', () => upstream.destroy()).on('close', () => this.#onUpstreamClose());
    upstream.resume();
  }

  end(cause: Problem | undefined): void {
    if (!cause) return this.#close(GOING_AWAY, 'restarting');
    this.context.setProblem(cause);
    this.#close(
      cause.code === 'snapshot_unavailable' ? TRY_AGAIN_LATER : POLICY_VIOLATION,
      this.context.errorNameOf(cause),
    );
  }

  onClientDisconnect(): void {
    this.upstream.end(() => this.upstream.destroy());
    setTimeout(() => this.upstream.destroy(), CLOSE_TIMEOUT_MS).unref();
  }

  #toUpstream(chunk: Buffer): void {
    if (this.#closeFrame || !this.upstream.writable) return;
    if (!this.upstream.write(chunk, freeOnceWritten(chunk))) this.#client.pause();
  }

  #toClient(chunk: Buffer): void {
    if (!this.#client.writable) return;
    const length = this.#frames.read(chunk, this.#closeFrame !== undefined);
    if (!this.#client.write(chunk.subarray(0, length), freeOnceWritten(chunk))) this.upstream.pause();
    this.#sendCloseFrame();
  }

  #close(code: number, reason: string): void {
    if (this.#closeFrame) return;
    this.#closeFrame = closeFrame(code, reason);
    this.#client.resume();
    setTimeout(() => this.#client.destroy(), CLOSE_TIMEOUT_MS).unref();
    this.#sendCloseFrame();
  }

  #sendCloseFrame(): void {
    if (!this.#closeFrame || !this.#frames.betweenFrames || !this.#client.writable) return;
    this.#client.end(this.#closeFrame);
    this.upstream.destroy();
  }

  #onUpstreamClose(): void {
    if (!this.#closeFrame) this.#client.destroySoon();
  }
}
