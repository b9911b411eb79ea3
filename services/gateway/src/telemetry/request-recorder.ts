import { Injectable } from '@nestjs/common';
import { SpanKind, type Attributes } from '@opentelemetry/api';
import { Runtime } from '@tollgate/runtime';
import { contextOf, isTracing, tracer, withTraceId, type Logger } from '@tollgate/telemetry';
import type { RequestContext } from '../context/request-context.ts';
import { traceparentOf, RequestTrace } from '../context/request-trace.ts';
import { RequestMetrics } from './request-metrics.ts';

/** The status that nginx logs for a client that left before its response. */
const CLIENT_CLOSED_REQUEST = 499;
/** An upstream that is down fails every request, and the log need not say so more often than this. */
const WARNINGS_PER_SECOND = 10;

function verdictOf({ verdict, error }: RequestContext): string {
  return verdict?.admitted ? 'admitted' : (error ?? 'public');
}

function idsOf({ verdict }: RequestContext): { accountId?: string; credentialId?: string } {
  return { accountId: verdict?.credential?.accountId, credentialId: verdict?.credential?.credentialId };
}

/** Spans, metrics and log lines for requests. They hold a route's configured path, never a URL, which may hold a secret. */
@Injectable()
export class RequestRecorder {
  readonly #metrics = new RequestMetrics();
  readonly #tracer = isTracing() ? tracer() : undefined;
  readonly #log: Logger;
  readonly #logsAll: boolean;
  #warnings = { second: 0, count: 0 };

  constructor({ log }: Runtime) {
    this.#log = log;
    this.#logsAll = log.isLevelEnabled('debug');
  }

  /** `route` is the configured path of the route that matched. */
  begin(context: RequestContext, route: string | undefined): void {
    context.route = route;
    const tracer = this.#tracer;
    if (!tracer) return;
    const name = context.route === undefined ? context.method : `${context.method} ${context.route}`;
    const span = withTraceId(context.traceparent.slice(3, 35), () =>
      tracer.startSpan(name, { kind: SpanKind.SERVER }, contextOf(context.incomingTraceparent)),
    );
    context.traceparent = traceparentOf(span);
    if (span.isRecording()) context.trace = new RequestTrace(tracer, span);
  }

  end(context: RequestContext): void {
    const { response } = context;
    const answered = context.abandoned?.answered ?? response.headersSent;
    const status = answered || response.statusCode === 101 ? response.statusCode : CLIENT_CLOSED_REQUEST;
    const ms = performance.now() - context.arrivedAt;
    // A model's time follows the length of its answer, as a stream's does.
    const seconds = context.eventStream || context.errorFormat || status === 101 ? undefined : ms / 1_000;
    this.#metrics.count(context.route ?? 'none', verdictOf(context), status, seconds);
    context.trace?.end(describe(context, status), status >= 500, context.upstreamError);

    const warns = status >= 500 && context.error !== undefined && this.#mayWarn();
    if (!warns && !this.#logsAll) return;
    const { requestId, method, route, error, upstreamError: cause, address } = context;
    const fields = {
      requestId,
      traceId: context.traceparent.slice(3, 35),
      method,
      route,
      status,
      error,
      cause,
      address,
    };
    this.#log[warns ? 'warn' : 'debug']({ ...fields, ...idsOf(context), ms: Math.round(ms) }, 'Request');
  }

  #mayWarn(): boolean {
    const second = Math.floor(performance.now() / 1_000);
    if (second !== this.#warnings.second) this.#warnings = { second, count: 0 };
    return ++this.#warnings.count <= WARNINGS_PER_SECOND;
  }
}

function describe(context: RequestContext, status: number): Attributes {
  const { accountId, credentialId } = idsOf(context);
  return {
    'http.request.method': context.method,
    'http.route': context.route,
    'http.response.status_code': status,
    'client.address': context.address,
    'error.type': context.error,
    'tollgate.request_id': context.requestId,
    'tollgate.verdict': verdictOf(context),
    'tollgate.account_id': accountId,
    'tollgate.key_id': credentialId,
    'tollgate.upstream_error': context.upstreamError,
    'tollgate.cost': context.usage?.costExact,
    'tollgate.usage_estimated': context.usage?.estimated,
  };
}
