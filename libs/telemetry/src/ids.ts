import { randomBytes } from 'node:crypto';

const POOL_BYTES = 4_096;

let pool = '';
let used = 0;
let proposed: string | undefined;

/** Random bytes are generated in bulk, as every request needs some. */
function randomHex(length: number): string {
  if (used + length > pool.length) [pool, used] = [randomBytes(POOL_BYTES).toString('hex'), 0];
  return pool.slice(used, (used += length));
}

/** A request id has the format of a trace id, so that it can serve as one. */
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
