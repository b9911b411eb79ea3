import { Injectable } from '@nestjs/common';
import { SpanKind, type Attributes } from '@opentelemetry/api';
import { Runtime } from '@tollgate/runtime';
import { contextOf, isTracing, tracer, withTraceId } from '@tollgate/telemetry';
import type { RequestContext } from '../context/request-context.ts';
import { traceparentOf, RequestTrace } from '../context/request-trace.ts';
import { ADMIN_BASE } from '../routing/admin-routes.ts';
import { AccessLog } from './access-log.ts';
import { CLIENT_CLOSED_REQUEST, outcomeOf } from './request-entry.ts';
import { RequestLog } from './request-log.ts';
import { RequestMetrics } from './request-metrics.ts';

function verdictOf({ verdict, error }: RequestContext): string {
  return verdict?.admitted ? 'admitted' : (error ?? 'public');
}

/** Tells the metrics, the trace and both logs of each request. Metrics and spans hold a route's path, never a URL. */
@Injectable()
export class RequestRecorder {
  readonly #metrics = new RequestMetrics();
  readonly #tracer = isTracing() ? tracer() : undefined;
  readonly #accessLog: AccessLog;

  constructor(
    runtime: Runtime,
    private readonly requestLog: RequestLog,
  ) {
    this.#accessLog = new AccessLog(runtime);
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

    const outcome = outcomeOf(context, status);
    this.#accessLog.add(context, status, outcome, ms);
    if (context.route !== ADMIN_BASE) this.requestLog.add(context, status, outcome);
  }
}

function describe(context: RequestContext, status: number): Attributes {
  const { accountId, credentialId } = context.verdict?.credential ?? {};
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
