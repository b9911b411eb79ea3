import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';

export interface Telemetry {
  stop(): Promise<void>;
}

/** Trace context is carried through requests and events whether or not spans are exported. */
export function startTelemetry(): Promise<Telemetry> {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  return Promise.resolve({ stop: () => Promise.resolve(context.disable()) });
}
