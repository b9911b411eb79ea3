import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Problem } from '@tollgate/contracts';
import { isSessionToken, subprotocolsOf } from '../credentials/presented.ts';
import { responseHead } from '../doors/door.ts';
import type { Underway, Visit } from '../doors/visit.ts';
import { freeOnceWritten } from '../upstream/spent-chunk.ts';
import { closeFrame, FrameBoundaries } from './frame-boundaries.ts';

const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const TRY_AGAIN_LATER = 1013;
/** How long a frame that is under way may take to finish, and the client to hang up. */
const CLOSING_TIME = 300;

/** An open WebSocket. Bytes pass untouched, and the gateway can end it with a close frame that gives the reason. */
export class Tunnel implements Underway {
  readonly streaming = true;
  readonly #client: Socket;
  readonly #frames = new FrameBoundaries();
  #farewell: Buffer | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly upstream: Duplex,
    headers: string[],
    idleTimeout: number,
  ) {
    const client = (this.#client = visit.request.socket);
    // A browser fails the handshake unless one of the subprotocols that it offered is named.
    const token = subprotocolsOf(visit).find(isSessionToken);
    const chosen = headers.some((text, index) => index % 2 === 0 && text.toLowerCase() === 'sec-websocket-protocol');
    if (token && !chosen) headers.push('Sec-WebSocket-Protocol', token);
    visit.response.statusCode = 101;
    client.write(responseHead(101, [...headers, 'Connection', 'Upgrade', 'Upgrade', 'websocket']), 'latin1');

    client.setTimeout(idleTimeout, () => this.#close(GOING_AWAY, 'idle'));
    client.on('data', (chunk: Buffer) => this.#toUpstream(chunk)).on('end', () => upstream.end());
    client.on('drain', () => upstream.resume()).resume();
    upstream.on('drain', () => client.resume());
    upstream.on('data', (chunk: Buffer) => this.#toClient(chunk)).on('error', () => upstream.destroy());
    upstream.on('end', () => upstream.destroy()).on('close', () => this.#hangUp());
    upstream.resume();
  }

  end(cause: Problem | undefined): void {
    this.visit.error = cause?.code;
    if (!cause) return this.#close(GOING_AWAY, 'restarting');
    this.#close(cause.code === 'snapshot_unavailable' ? TRY_AGAIN_LATER : POLICY_VIOLATION, this.visit.nameOf(cause));
  }

  onClientGone(): void {
    this.upstream.end(() => this.upstream.destroy());
    setTimeout(() => this.upstream.destroy(), CLOSING_TIME).unref();
  }

  #toUpstream(chunk: Buffer): void {
    if (this.#farewell || !this.upstream.writable) return;
    if (!this.upstream.write(chunk, freeOnceWritten(chunk))) this.#client.pause();
  }

  #toClient(chunk: Buffer): void {
    if (!this.#client.writable) return;
    const length = this.#frames.read(chunk, this.#farewell !== undefined);
    if (!this.#client.write(chunk.subarray(0, length), freeOnceWritten(chunk))) this.upstream.pause();
    this.#sayFarewell();
  }

  #close(code: number, reason: string): void {
    if (this.#farewell) return;
    this.#farewell = closeFrame(code, reason);
    this.#client.resume();
    setTimeout(() => this.#client.destroy(), CLOSING_TIME).unref();
    this.#sayFarewell();
  }

  #sayFarewell(): void {
    if (!this.#farewell || !this.#frames.betweenFrames || !this.#client.writable) return;
    this.#client.end(this.#farewell);
    this.upstream.destroy();
  }

  #hangUp(): void {
    if (!this.#farewell) this.#client.destroySoon();
  }
}
