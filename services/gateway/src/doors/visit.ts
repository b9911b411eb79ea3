import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { renderProblem, type ErrorCode, type Problem } from '@tollgate/contracts';
import { newRequestId } from '@tollgate/telemetry';
import { corsHeaders } from '../browser/cors.ts';
import { header, type Call } from '../decision/call.ts';
import type { Verdict } from '../decision/verdict.ts';
import type { VisitTrace } from '../observing/visit-trace.ts';
import type { ClientAddresses, Peer } from '../routing/client-address.ts';

const REQUEST_ID = /^[\w.:-]{8,128}$/;
const TRACEPARENT = /^00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}$/;
/** How long the rest of a refused body is read and dropped, so that a client that is still sending gets the answer. */
const LINGER = 5_000;

export interface VisitSettings {
  addresses: ClientAddresses;
  errorNames: Record<string, string>;
}

export interface Underway {
  readonly streaming: boolean;
  /** Without a cause, the gateway is shutting down. */
  end(cause: Problem | undefined): void;
  onClientGone(): void;
  /** Called several times a second with the monotonic time. */
  checkTime?(now: number): void;
}

/** One request, from its arrival to the end of its response. */
export class Visit implements Call {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly statedLength: number;
  readonly hasBody: boolean;
  readonly peer: Peer;
  readonly address: string;
  readonly host: string;
  readonly requestId: string;
  readonly arrivedAt = performance.now();
  /** The caller's, if it sent a valid one. */
  readonly callersTraceparent: string | undefined;
  /** What is sent onward: our span's if there is one, else the caller's, else a new trace. */
  traceparent: string;
  /** Only a sampled request has one. */
  trace: VisitTrace | undefined;
  /** The configured path of the route that matched. */
  route: string | undefined;
  verdict: Verdict | undefined;
  /** The error that the gateway itself answered with. */
  error: ErrorCode | undefined;
  /** Why an upstream failed, for the log. */
  cause: string | undefined;
  eventStream = false;
  /** Its place among the open visits. */
  slot: number | undefined;
  /** Set while the request is with an upstream or a service. */
  exchange: Underway | undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly webSocket: boolean,
    private readonly settings: VisitSettings,
  ) {
    const { headers } = request;
    const peer = settings.addresses.peerOf(request.socket);
    this.method = request.method ?? 'GET';
    this.url = request.url ?? '/';
    this.headers = headers;
    this.statedLength = Number(headers['content-length'] ?? 0);
    this.hasBody = this.statedLength > 0 || headers['transfer-encoding'] !== undefined;
    this.peer = peer;
    this.address = settings.addresses.client(peer, header(headers, 'x-forwarded-for'));
    // Proxies pass a client's own X-Forwarded-Host on unless told otherwise, so it decides nothing.
    this.host = (headers.host ?? '').toLowerCase();

    const id = newRequestId();
    const given = peer.trusted ? header(headers, 'x-request-id') : undefined;
    this.requestId = given !== undefined && REQUEST_ID.test(given) ? given : id;
    const traceparent = header(headers, 'traceparent');
    this.callersTraceparent = traceparent !== undefined && TRACEPARENT.test(traceparent) ? traceparent : undefined;
    // A new trace has the request's id, so either finds the other.
    this.traceparent = this.callersTraceparent ?? `00-${id}-${id.slice(16)}-01`;
  }

  /** The code as this installation spells it. */
  nameOf({ code }: Problem): string {
    return this.settings.errorNames[code] ?? code;
  }

  answer(status: number, headers: string[], body = ''): void {
    const { request, response } = this;
    const length = status === 204 ? [] : ['Content-Length', String(Buffer.byteLength(body))];
    // As bytes: with a string, Node would write the headers as UTF-8 too.
    response.writeHead(status, [...headers, 'X-Request-Id', this.requestId, ...length]).end(Buffer.from(body));
    if (!this.hasBody || request.complete) return;
    const timer = setTimeout(() => request.socket.destroy(), LINGER).unref();
    request.once('end', () => clearTimeout(timer)).resume();
  }

  /** A page may read any of our errors: they tell it nothing that its own request did not earn. */
  refuse(problem: Problem, extraHeaders: string[] = []): void {
    this.error = problem.code;
    this.trace?.refused(problem);
    if (this.response.headersSent) return void this.response.destroy();
    const { status, headers, body } = renderProblem(problem, this.requestId, this.settings.errorNames);
    this.answer(status, [...headers, ...extraHeaders, ...corsHeaders(this.headers.origin)], body);
  }
}
