import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';

export interface Telemetry {
  stop(): Promise<void>;
}

let exporting = false;

/** Whether spans go anywhere. The gateway makes none if not. */
export function isTracing(): boolean {
  return exporting;
}

/** Trace context is carried through requests and events whether or not spans are exported. */
export function startTelemetry(): Promise<Telemetry> {
  exporting = false;
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  return Promise.resolve({ stop: () => Promise.resolve(context.disable()) });
}
