import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { ERRORS, renderProblem, type ErrorCode, type Problem } from '@tollgate/contracts';
import { newRequestId, type Logger } from '@tollgate/telemetry';
import type { ClientAddresses, Peer } from '../http/client-address.ts';
import { corsHeaders } from '../http/cors.ts';
import type { ErrorDetails, ErrorFormat } from '../http/error-format.ts';
import { header, type RequestAttributes } from '../http/request-attributes.ts';
import { targetOf } from '../http/request-head.ts';
import type { CallUsage } from '../limits/charge.ts';
import type { Verdict } from '../limits/verdict.ts';
import type { RequestTrace } from './request-trace.ts';

const REQUEST_ID = /^[\w.:-]{8,128}$/;
const TRACEPARENT = /^00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}$/;
/** How long the rest of a refused body is read and discarded, so that a client that is still sending gets the response. */
const LINGER_MS = 5_000;

export interface ListenerSettings {
  addresses: ClientAddresses;
  errorNames: Record<string, string>;
  log: Logger;
}

/** A request or a WebSocket that is being proxied. */
export interface ActiveProxy {
  readonly streaming: boolean;
  /** Whether it is a stream that ends by itself, and so is worth waiting for at shutdown. */
  readonly finite?: boolean;
  /** Ends it early. Without a cause, the gateway is shutting down. */
  end(cause: Problem | undefined): void;
  onClientDisconnect(): void;
  /** Called several times a second with the monotonic time. */
  checkTimeouts?(now: number): void;
}

/** One request, from its arrival to the end of its response. */
export class RequestContext implements RequestAttributes {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly contentLength: number;
  readonly hasBody: boolean;
  readonly peer: Peer;
  readonly address: string;
  readonly host: string;
  readonly forwardedHost: string | undefined;
  readonly requestId: string;
  readonly arrivedAt = performance.now();
  /** The caller's traceparent, if it sent a valid one. */
  readonly incomingTraceparent: string | undefined;
  /** The traceparent for the upstream: our span's if there is one, else the caller's, else a new trace. */
  traceparent: string;
  /** Only a sampled request has one. */
  trace: RequestTrace | undefined;
  /** The configured path of the route that matched. */
  route: string | undefined;
  /** Whether that route is one of Tollgate's own. */
  ownRoute = false;
  verdict: Verdict | undefined;
  /** The error that the gateway itself answered with. */
  error: ErrorCode | undefined;
  /** Its message, if that is not the code's usual one. */
  errorMessage: string | undefined;
  /** For forward-auth: the request that the proxy asked about. */
  original: RequestAttributes | undefined;
  /** From the upstream request's start to its response's headers. */
  upstreamMs: number | undefined;
  /** Why an upstream failed, for the log. */
  upstreamError: string | undefined;
  eventStream = false;
  /** Set on a route with a protocol. */
  errorFormat: ErrorFormat | undefined;
  /** Set if the caller has left, and the upstream is still being read for the call's usage. */
  abandoned: { answered: boolean; settled: Promise<void> } | undefined;
  /** Its index in OpenRequests. */
  slot: number | undefined;
  /** Set while the request is with an upstream or a service. */
  proxied: ActiveProxy | undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly webSocket: boolean,
    private readonly settings: ListenerSettings,
  ) {
    const { headers } = request;
    const peer = settings.addresses.peerOf(request.socket);
    this.method = request.method ?? 'GET';
    const { url, host } = targetOf(request);
    this.url = url;
    this.headers = headers;
    this.contentLength = Number(headers['content-length'] ?? 0);
    this.hasBody = this.contentLength > 0 || headers['transfer-encoding'] !== undefined;
    this.peer = peer;
    this.address = settings.addresses.client(peer, header(headers, 'x-forwarded-for'));
    // X-Forwarded-Host never picks a route or an environment: many proxies pass a client's own value through.
    this.host = host.toLowerCase();
    this.forwardedHost = peer.trusted ? header(headers, 'x-forwarded-host') : undefined;

    const id = newRequestId();
    const given = peer.trusted ? header(headers, 'x-request-id') : undefined;
    this.requestId = given !== undefined && REQUEST_ID.test(given) ? given : id;
    const traceparent = header(headers, 'traceparent');
    this.incomingTraceparent = traceparent !== undefined && TRACEPARENT.test(traceparent) ? traceparent : undefined;
    // A new trace takes the request id as its trace id, so either finds the other.
    this.traceparent = this.incomingTraceparent ?? `00-${id}-${id.slice(16)}-01`;
  }

  /** What a metered call used. It is known by the time the request is recorded. */
  get usage(): CallUsage | undefined {
    return this.verdict?.admitted ? this.verdict.charge.usage : undefined;
  }

  /** The error code under the name that the `errors` setting gives it. */
  errorNameOf({ code }: Problem): string {
    return this.settings.errorNames[code] ?? code;
  }

  errorDetailsOf(problem: Problem): ErrorDetails {
    const { status, message } = ERRORS[problem.code];
    return { status, code: this.errorNameOf(problem), message: problem.message ?? message, requestId: this.requestId };
  }

  /** Keeps the verdict and hands it to `next`. Verdicts arrive in batches, so a bug in `next` must fail this request only. */
  onVerdict(verdict: Verdict, next: (verdict: Verdict) => void): void {
    this.verdict = verdict;
    this.trace?.endAccessCheck(verdict);
    try {
      next(verdict);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Asks for the body, if the client is waiting to be asked. An HTTP/1.0 client would not understand that. */
  acceptBody(): void {
    if (this.headers.expect !== undefined && this.request.httpVersion !== '1.0') this.response.writeContinue();
  }

  /** Logs a bug of ours, and answers 500. */
  fail(err: unknown): void {
    this.settings.log.error({ err, requestId: this.requestId }, 'A request failed');
    this.refuse({ code: 'internal_error' });
  }

  respond(status: number, headers: string[], body = ''): void {
    const { request, response } = this;
    const length = status === 204 ? [] : ['Content-Length', String(Buffer.byteLength(body))];
    // As bytes: with a string, Node would write the headers as UTF-8 too.
    response.writeHead(status, [...headers, 'X-Request-Id', this.requestId, ...length]).end(Buffer.from(body));
    if (!this.hasBody || request.complete) return;
    const timer = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
    request.once('end', () => clearTimeout(timer)).resume();
  }

  /** Notes for the logs and the trace why the gateway refused or ended the request. */
  setProblem(problem: Problem): void {
    this.error = problem.code;
    this.errorMessage = problem.message;
    this.trace?.setRefusal(problem);
  }

  /** Errors always carry CORS headers. They reveal nothing about other callers. */
  refuse(problem: Problem, extraHeaders: string[] = []): void {
    this.setProblem(problem);
    if (this.response.headersSent) return void this.response.destroy();
    const { status, headers, body } = renderProblem(problem, this.requestId, this.settings.errorNames);
    const format = this.errorFormat;
    if (format?.requestIdHeader) headers.push(format.requestIdHeader, this.requestId);
    const all = [...headers, ...extraHeaders, ...corsHeaders(this.headers.origin)];
    this.respond(status, all, format?.body(this.errorDetailsOf(problem)) ?? body);
  }
}
