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
import { LIMIT_HEADERS } from '../decision/limit-headers.ts';
import type { Verdict } from '../decision/verdict.ts';

export function traceparentOf(span: Span): string {
  const { traceId, spanId, traceFlags } = span.spanContext();
  return `00-${traceId}-${spanId}-0${traceFlags & 1}`;
}

/** The spans of a sampled request: its own, one for the gate, and one that lasts until the upstream's headers. */
export class VisitTrace {
  #gate: Span | undefined;
  #onward: Span | undefined;

  constructor(
    private readonly tracer: Tracer,
    readonly span: Span,
  ) {}

  deciding(): void {
    this.#gate = this.#child('decide', SpanKind.INTERNAL);
  }

  /** Something that took the decision off its quick path. */
  note(event: string): void {
    this.#gate?.addEvent(event);
  }

  decided(verdict: Verdict): void {
    const limit = verdict.headers.indexOf(LIMIT_HEADERS[0]);
    const account = verdict.admitted ? verdict.terms.account.value : undefined;
    this.span.setAttributes({
      'tollgate.rate_limit': limit === -1 ? undefined : verdict.headers[limit + 1],
      'tollgate.plan': account?.plan,
      'tollgate.environment': verdict.admitted ? verdict.terms.credential.value.environment : undefined,
    });
    this.#gate?.end();
    this.#gate = undefined;
  }

  refused({ code, message = ERRORS[code].message }: Problem): void {
    if (this.span.isRecording()) this.span.setAttribute('tollgate.reason', message);
  }

  /** The result is the traceparent to send along. */
  forwarding(name: string, origin: string): string {
    const { hostname, port } = new URL(origin);
    const attributes = { 'server.address': hostname, 'server.port': Number(port) || undefined };
    return traceparentOf((this.#onward = this.#child(name, SpanKind.CLIENT, attributes)));
  }

  answered(status: number): void {
    this.#onward?.setAttribute('http.response.status_code', status);
    this.#endOnward(status >= 500 ? String(status) : undefined);
  }

  /** `cause` is why the upstream gave no answer, if it gave none. */
  end(attributes: Attributes, failed: boolean, cause: string | undefined): void {
    this.#gate?.end();
    this.#gate = undefined;
    this.#endOnward(cause);
    this.span.setAttributes(attributes);
    if (failed) this.span.setStatus({ code: SpanStatusCode.ERROR });
    this.span.end();
  }

  #endOnward(error: string | undefined): void {
    if (error) this.#onward?.setAttribute('error.type', error).setStatus({ code: SpanStatusCode.ERROR });
    this.#onward?.end();
    this.#onward = undefined;
  }

  #child(name: string, kind: SpanKind, attributes?: Attributes): Span {
    return this.tracer.startSpan(name, { kind, attributes }, trace.setSpan(ROOT_CONTEXT, this.span));
  }
}
