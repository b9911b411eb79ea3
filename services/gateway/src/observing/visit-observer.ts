import { Injectable } from '@nestjs/common';
import { SpanKind, type Attributes } from '@opentelemetry/api';
import { Runtime } from '@tollgate/runtime';
import { contextOf, isTracing, tracer, withTraceId, type Logger } from '@tollgate/telemetry';
import type { Visit } from '../doors/visit.ts';
import { VisitMetrics } from './visit-metrics.ts';
import { traceparentOf, VisitTrace } from './visit-trace.ts';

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
    const tracer = this.#tracer;
    if (!tracer) return;
    const name = visit.route === undefined ? visit.method : `${visit.method} ${visit.route}`;
    const span = withTraceId(visit.traceparent.slice(3, 35), () =>
      tracer.startSpan(name, { kind: SpanKind.SERVER }, contextOf(visit.callersTraceparent)),
    );
    visit.traceparent = traceparentOf(span);
    if (span.isRecording()) visit.trace = new VisitTrace(tracer, span);
  }

  ended(visit: Visit): void {
    const { response } = visit;
    const status = response.headersSent || response.statusCode === 101 ? response.statusCode : CLIENT_GONE;
    const ms = performance.now() - visit.arrivedAt;
    const seconds = visit.eventStream || status === 101 ? undefined : ms / 1_000;
    this.#metrics.count(visit.route ?? 'none', verdictOf(visit), status, seconds);
    visit.trace?.end(describe(visit, status), status >= 500, visit.cause);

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

function describe(visit: Visit, status: number): Attributes {
  const { accountId, credentialId } = idsOf(visit);
  return {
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
  };
}
