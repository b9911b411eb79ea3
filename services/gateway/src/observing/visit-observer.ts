import { Injectable } from '@nestjs/common';
import { SpanKind, SpanStatusCode, type Span } from '@opentelemetry/api';
import { Runtime } from '@tollgate/runtime';
import { contextOf, isTracing, tracer, type Logger } from '@tollgate/telemetry';
import type { Visit } from '../doors/visit.ts';
import { VisitMetrics } from './visit-metrics.ts';

/** As nginx counts a client that left before its answer. */
const CLIENT_GONE = 499;
/** An upstream that is down fails every request, and the log need not say so more often than this. */
const WARNINGS_PER_SECOND = 10;

function verdictOf({ verdict, error }: Visit): string {
  return verdict?.admitted ? 'admitted' : (error ?? 'public');
}

function idsOf({ verdict }: Visit): { accountId?: string; credentialId?: string } {
  const known = verdict?.admitted ? verdict.terms.admission : verdict;
  return { accountId: known?.accountId, credentialId: known?.credentialId };
}

/** Spans, metrics and log lines for requests. They hold a route's configured path, never a URL, which may hold a secret. */
@Injectable()
export class VisitObserver {
  readonly #metrics = new VisitMetrics();
  readonly #tracer = isTracing() ? tracer() : undefined;
  readonly #log: Logger;
  readonly #logsAll: boolean;
  #warnings = { second: 0, count: 0 };

  constructor({ log }: Runtime) {
    this.#log = log;
    this.#logsAll = log.isLevelEnabled('debug');
  }

  began(visit: Visit): void {
    if (!this.#tracer) return;
    const name = visit.route === undefined ? visit.method : `${visit.method} ${visit.route}`;
    const span = this.#tracer.startSpan(name, { kind: SpanKind.SERVER }, contextOf(visit.callersTraceparent));
    const { traceId, spanId, traceFlags } = span.spanContext();
    visit.traceparent = `00-${traceId}-${spanId}-0${traceFlags & 1}`;
    if (span.isRecording()) visit.span = span;
  }

  ended(visit: Visit): void {
    const { response, span } = visit;
    const status = response.headersSent || response.statusCode === 101 ? response.statusCode : CLIENT_GONE;
    const ms = performance.now() - visit.arrivedAt;
    const seconds = visit.eventStream || status === 101 ? undefined : ms / 1_000;
    this.#metrics.count(visit.route ?? 'none', verdictOf(visit), status, seconds);
    if (span) describe(span, visit, status);

    const warns = status >= 500 && visit.error !== undefined && this.#mayWarn();
    if (!warns && !this.#logsAll) return;
    const { requestId, method, route, error, cause, address } = visit;
    const fields = { requestId, traceId: visit.traceparent.slice(3, 35), method, route, status, error, cause, address };
    this.#log[warns ? 'warn' : 'debug']({ ...fields, ...idsOf(visit), ms: Math.round(ms) }, 'Request');
  }

  #mayWarn(): boolean {
    const second = Math.floor(performance.now() / 1_000);
    if (second !== this.#warnings.second) this.#warnings = { second, count: 0 };
    return ++this.#warnings.count <= WARNINGS_PER_SECOND;
  }
}

function describe(span: Span, visit: Visit, status: number): void {
  const { accountId, credentialId } = idsOf(visit);
  span.setAttributes({
    'http.request.method': visit.method,
    'http.route': visit.route,
    'http.response.status_code': status,
    'client.address': visit.address,
    'error.type': visit.error,
    'tollgate.request_id': visit.requestId,
    'tollgate.verdict': verdictOf(visit),
    'tollgate.account_id': accountId,
    'tollgate.key_id': credentialId,
    'tollgate.upstream_error': visit.cause,
  });
  if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}
