import { createServer, ServerResponse, STATUS_CODES, type IncomingMessage, type Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { renderProblem, type Problem } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import { newRequestId } from '@tollgate/telemetry';
import { ClientAddresses } from '../routing/client-address.ts';
import { EndOfTurn } from './end-of-turn.ts';
import { OpenVisits } from './open-visits.ts';
import { Visit, type VisitSettings } from './visit.ts';

const HEADERS_TIMEOUT = 30_000;
/** Longer than the 60 s for which common load balancers keep an idle connection. */
const KEEP_ALIVE = 75_000;
/** Node stops reading a connection only when answers pile up, and a request that waits its turn has none yet. */
const MAX_PIPELINED = 128;
/** A client and a proxy before us may each have added it. */
const CONTINUE = /^100-continue(\s*,\s*100-continue)*$/i;

export interface Visits {
  /** It may throw: the caller then gets a 500. */
  onVisit(visit: Visit): void;
  onVisitEnd(visit: Visit): void;
}

function isWebSocket({ method, headers }: IncomingMessage): boolean {
  const bodiless = headers['transfer-encoding'] === undefined && !Number(headers['content-length']);
  return method === 'GET' && bodiless && headers.upgrade?.toLowerCase() === 'websocket';
}

function faultOfHead({ headers: { host, expect }, request }: Visit): string | undefined {
  if (host === undefined ? request.httpVersion !== '1.0' : host.includes(',')) return 'Host: send one header.';
  if (expect !== undefined && !CONTINUE.test(expect)) return 'Expect: only 100-continue is supported.';
  return undefined;
}

function problemOfParser({ code = '', message }: NodeJS.ErrnoException, maxHeaderSize: number): Problem | undefined {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return {
      code: 'headers_too_large',
      message: `The request line and headers may be at most ${maxHeaderSize} bytes.`,
    };
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return { code: 'request_timeout' };
  return code.startsWith('HPE_')
    ? { code: 'invalid_request', message: `The request is not valid HTTP. ${message}.` }
    : undefined;
}

/** An HTTP server on which every request is a visit, and every error has our JSON form. */
export class Door {
  readonly server: Server;
  readonly open = new OpenVisits();
  /** While set, each response tells its client to connect again elsewhere. */
  draining = false;
  readonly #runtime: Runtime;
  readonly #visits: Visits;
  readonly #settings: VisitSettings;
  readonly #queued = new WeakMap<Socket, number>();
  readonly #arrivals = new EndOfTurn<Visit>((visit) => this.#serve(visit));

  constructor(runtime: Runtime, visits: Visits) {
    const { trustedProxies, errors, limits } = runtime.config;
    this.#runtime = runtime;
    this.#visits = visits;
    this.#settings = { addresses: new ClientAddresses(trustedProxies), errorNames: errors };
    this.server = createServer({
      maxHeaderSize: limits.maxHeaderSize,
      headersTimeout: HEADERS_TIMEOUT,
      // An upload may take any time, as long as it keeps moving.
      requestTimeout: 0,
      keepAliveTimeout: KEEP_ALIVE,
      connectionsCheckingInterval: 5_000,
      // Node would keep the first of two Authorization or Host lines and say nothing.
      joinDuplicateHeaders: true,
      // What is passed on must read the same to the upstream, whatever flags Node was started with.
      insecureHTTPParser: false,
      // Node's own refusal has no body.
      requireHostHeader: false,
      optimizeEmptyRequests: true,
      shouldUpgradeCallback: isWebSocket,
    });
    this.server.maxHeadersCount = 0;
    this.server.maxConnections = limits.maxConnections;
    const receive = (request: IncomingMessage, response: ServerResponse): void =>
      this.#receive(request, response, false);
    // With its own listener, a request that expects 100 Continue gets it only once it is admitted.
    this.server.on('request', receive).on('checkContinue', receive).on('checkExpectation', receive);
    this.server.on('upgrade', (request, socket, head) => this.#upgrade(request, socket as Socket, head));
    this.server.on('clientError', (error, socket) => this.#refuseUnparsed(error, socket));
  }

  #receive(request: IncomingMessage, response: ServerResponse, webSocket: boolean): void {
    const visit = new Visit(request, response, webSocket, this.#settings);
    response.on('close', () => {
      if (!this.open.delete(visit)) return;
      visit.exchange?.onClientGone();
      this.#visits.onVisitEnd(visit);
    });
    // A pipelined request waits for its turn, as Node would not tell it that its client has gone.
    if (response.socket) this.#begin(visit);
    else this.#queue(visit);
  }

  #queue(visit: Visit): void {
    const { socket } = visit.request;
    const waiting = this.#queued.get(socket) ?? 0;
    if (waiting >= MAX_PIPELINED) return void socket.destroy();
    this.#queued.set(socket, waiting + 1);
    visit.response.once('socket', () => {
      this.#queued.set(socket, (this.#queued.get(socket) ?? 1) - 1);
      this.#begin(visit);
    });
  }

  #begin(visit: Visit): void {
    if (this.draining) visit.response.shouldKeepAlive = false;
    this.open.add(visit);
    this.#arrivals.add(visit);
  }

  #serve(visit: Visit): void {
    if (visit.response.destroyed) return;
    try {
      const message = faultOfHead(visit);
      if (message) visit.refuse({ code: 'invalid_request', message });
      else this.#visits.onVisit(visit);
    } catch (err) {
      this.failed(visit, err);
    }
  }

  /** For a fault of ours, which must cost no request but this one. */
  failed(visit: Visit, err: unknown): void {
    this.#runtime.log.error({ err, requestId: visit.requestId }, 'A request failed');
    visit.refuse({ code: 'internal_error' });
  }

  /** Until the upstream agrees, an upgrade is answered like any other request. */
  #upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    const response = new ServerResponse(request);
    try {
      response.assignSocket(socket);
    } catch {
      return void socket.destroy();
    }
    if (head.length > 0) socket.unshift(head);
    response.shouldKeepAlive = false;
    response.on('finish', () => socket.destroySoon());
    socket.on('drain', () => response.emit('drain')).on('end', () => socket.destroySoon());
    this.#receive(request, response, true);
  }

  #refuseUnparsed(error: NodeJS.ErrnoException, socket: Duplex): void {
    const { limits, errors } = this.#runtime.config;
    const problem = problemOfParser(error, limits.maxHeaderSize);
    if (problem && socket.writableEnded) return;
    const answering = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
    if (!problem || !socket.writable || answering) return void socket.destroy();
    const { status, headers, body } = renderProblem(problem, newRequestId(), errors);
    const all = [...headers, 'Content-Length', String(Buffer.byteLength(body)), 'Connection', 'close'];
    socket.end(`${responseHead(status, all)}${body}`);
    setTimeout(() => socket.destroy(), 1_000).unref();
  }
}

/** For a socket that Node's server has let go of. */
export function responseHead(status: number, headers: readonly string[]): string {
  const lines = headers.map((text, index) => (index % 2 === 0 ? `${text}: ` : `${text}\r\n`));
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n`;
}
