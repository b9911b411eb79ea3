export { newRequestId, withTraceId } from './ids.ts';
export * from './logger.ts';
export * from './metrics.ts';
export * from './spans.ts';
export * from './start.ts';
