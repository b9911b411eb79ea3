import {
  context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
  type Context,
  type Link,
  type Span,
  type SpanOptions,
  type Tracer,
} from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { messageOf } from './logger.ts';

export { SpanKind, SpanStatusCode, type Span } from '@opentelemetry/api';

const propagator = new W3CTraceContextPropagator();

export function tracer(): Tracer {
  return trace.getTracer('tollgate');
}

export function contextOf(traceparent: string | null | undefined): Context {
  return propagator.extract(ROOT_CONTEXT, { traceparent: traceparent ?? undefined }, defaultTextMapGetter);
}

/** Store this beside work that is done later, and hand it to `inSpan` as the parent. */
export function currentTraceparent(): string | undefined {
  const carrier: { traceparent?: string } = {};
  propagator.inject(context.active(), carrier, defaultTextMapSetter);
  return carrier.traceparent;
}

/** Span links, for work that belongs to several traces but can have only one parent. */
export function linksTo(traceparents: readonly (string | null)[]): Link[] {
  return traceparents.flatMap((one) => trace.getSpanContext(contextOf(one)) ?? []).map((context) => ({ context }));
}

export interface SpanSettings extends SpanOptions {
  /** A traceparent. Without one the span continues the active trace. */
  parent?: string | null;
}

export function inSpan<T>(name: string, settings: SpanSettings, work: (span: Span) => Promise<T>): Promise<T> {
  const parent = settings.parent ? contextOf(settings.parent) : context.active();
  return tracer().startActiveSpan(name, settings, parent, async (span) => {
    try {
      return await work(span);
    } catch (error) {
      span.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
      throw error;
    } finally {
      span.end();
    }
  });
}
