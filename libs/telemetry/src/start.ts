import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import type { Logger } from './logger.ts';
import { reportProcess } from './process-metrics.ts';

export interface Telemetry {
  stop(): Promise<void>;
}

let exporting = false;

/** Whether spans are exported. If not, the gateway creates none. */
export function isTracing(): boolean {
  return exporting;
}

/** The SDK alone would send to localhost when told nothing, so an exporter or an endpoint has to be named. */
export function asksForExport(env: Readonly<Record<string, string | undefined>>): boolean {
  const read = (name: string): string => env[name]?.trim().toLowerCase() ?? '';
  if (read('OTEL_SDK_DISABLED') === 'true' || read('OTEL_TRACES_EXPORTER') === 'none') return false;
  return ['OTEL_TRACES_EXPORTER', 'OTEL_EXPORTER_OTLP_ENDPOINT', 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT'].some(read);
}

/** Trace context is carried through requests and events whether or not spans are exported. */
export async function startTelemetry(serviceName: string, log: Logger): Promise<Telemetry> {
  reportProcess();
  exporting = asksForExport(process.env);
  if (exporting) return { stop: (await import('./export.ts')).startExport(serviceName, log) };
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  return { stop: () => Promise.resolve(context.disable()) };
}
