import { setTimeout as delay } from 'node:timers/promises';
import { diag, DiagLogLevel } from '@opentelemetry/api';
import { NodeSDK } from '@opentelemetry/sdk-node';
import { idGenerator } from './ids.ts';
import type { Logger } from './logger.ts';

/** How long a shutdown waits for a collector to take the last spans. */
const FLUSH_TIMEOUT_MS = 2_000;
const WARNING_INTERVAL_MS = 60_000;

/** The SDK is silent unless OTEL_LOG_LEVEL is set, so export errors are logged here, once a minute at most. */
function logExportErrors(log: Logger): void {
  let warnedAt = -Infinity;
  const error = (cause: string): void => {
    if (performance.now() - warnedAt < WARNING_INTERVAL_MS) return;
    warnedAt = performance.now();
    log.warn({ cause: cause.slice(0, 500) }, 'Exporting traces is failing');
  };
  diag.setLogger({ error, warn: error, info: error, debug: error, verbose: error }, DiagLogLevel.ERROR);
}

/** Starts the SDK as the standard variables say, for traces only. The result flushes and stops it. */
export function startExport(serviceName: string, log: Logger): () => Promise<void> {
  const { env } = process;
  if (!env.OTEL_LOG_LEVEL) logExportErrors(log);
  // The default detectors would export the command line.
  env.OTEL_NODE_RESOURCE_DETECTORS ||= 'host,serviceinstance,env';
  const namedInAttributes = /(^|,)\s*service\.name\s*=/.test(env.OTEL_RESOURCE_ATTRIBUTES ?? '');
  const sdk = new NodeSDK({
    serviceName: env.OTEL_SERVICE_NAME || (namedInAttributes ? undefined : serviceName),
    idGenerator,
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  return () => Promise.race([sdk.shutdown().catch(() => undefined), delay(FLUSH_TIMEOUT_MS)]);
}
