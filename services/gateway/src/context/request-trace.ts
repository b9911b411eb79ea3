import {
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
  type Attributes,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import { ERRORS, type Problem } from '@tollgate/contracts';
import { RATE_LIMIT_HEADERS } from '../http/header-names.ts';
import type { Verdict } from '../limits/verdict.ts';

export function traceparentOf(span: Span): string {
  const { traceId, spanId, traceFlags } = span.spanContext();
  return `00-${traceId}-${spanId}-0${traceFlags & 1}`;
}

/** The spans of a sampled request: its own, one for the access check, and one that lasts until the upstream's headers. */
export class RequestTrace {
  #accessSpan: Span | undefined;
  #upstreamSpan: Span | undefined;

  constructor(
    private readonly tracer: Tracer,
    readonly span: Span,
  ) {}

  startAccessCheck(): void {
    this.#accessSpan = this.#child('decide', SpanKind.INTERNAL);
  }

  /** Records why the access check left its fast path. */
  addEvent(event: string): void {
    this.#accessSpan?.addEvent(event);
  }

  endAccessCheck(verdict: Verdict): void {
    const limit = verdict.headers.indexOf(RATE_LIMIT_HEADERS[0]);
    const account = verdict.admitted ? verdict.entitlements.account.value : undefined;
    this.span.setAttributes({
      'tollgate.rate_limit': limit === -1 ? undefined : verdict.headers[limit + 1],
      'tollgate.plan': account?.plan,
      'tollgate.environment': verdict.admitted ? verdict.credential.environment : undefined,
    });
    this.#accessSpan?.end();
    this.#accessSpan = undefined;
  }

  setRefusal({ code, message = ERRORS[code].message }: Problem): void {
    if (this.span.isRecording()) this.span.setAttribute('tollgate.reason', message);
  }

  /** Returns the traceparent to send to the upstream. */
  startUpstream(name: string): string {
    return traceparentOf((this.#upstreamSpan = this.#child(name, SpanKind.CLIENT)));
  }

  setServer(origin: string): void {
    const { hostname, port } = new URL(origin);
    this.#upstreamSpan?.setAttributes({ 'server.address': hostname, 'server.port': Number(port) || undefined });
  }

  endUpstream(status: number): void {
    this.#upstreamSpan?.setAttribute('http.response.status_code', status);
    this.#endUpstreamSpan(status >= 500 ? String(status) : undefined);
  }

  /** `cause` is why the upstream gave no answer, if it gave none. */
  end(attributes: Attributes, failed: boolean, cause: string | undefined): void {
    this.#accessSpan?.end();
    this.#accessSpan = undefined;
    this.#endUpstreamSpan(cause);
    this.span.setAttributes(attributes);
    if (failed) this.span.setStatus({ code: SpanStatusCode.ERROR });
    this.span.end();
  }

  #endUpstreamSpan(error: string | undefined): void {
    if (error) this.#upstreamSpan?.setAttribute('error.type', error).setStatus({ code: SpanStatusCode.ERROR });
    this.#upstreamSpan?.end();
    this.#upstreamSpan = undefined;
  }

  #child(name: string, kind: SpanKind): Span {
    return this.tracer.startSpan(name, { kind }, trace.setSpan(ROOT_CONTEXT, this.span));
  }
}
