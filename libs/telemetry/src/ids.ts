import { randomBytes } from 'node:crypto';

const POOL_BYTES = 4_096;

let pool = '';
let used = 0;
let proposed: string | undefined;

/** Drawn in bulk, as every request needs some. */
function randomHex(length: number): string {
  if (used + length > pool.length) [pool, used] = [randomBytes(POOL_BYTES).toString('hex'), 0];
  return pool.slice(used, (used += length));
}

/** It has the form of a trace id. */
export function newRequestId(): string {
  return randomHex(32);
}

export const idGenerator = {
  generateTraceId: (): string => proposed ?? newRequestId(),
  generateSpanId: (): string => randomHex(16),
};

/** If `start` begins a new trace, the trace gets this id. */
export function withTraceId<T>(traceId: string, start: () => T): T {
  proposed = traceId;
  try {
    return start();
  } finally {
    proposed = undefined;
  }
}
