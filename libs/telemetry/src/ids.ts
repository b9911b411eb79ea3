import { randomUUID } from 'node:crypto';

let proposed: string | undefined;

const randomHex = (): string => randomUUID().replaceAll('-', '');

export const idGenerator = {
  generateTraceId: (): string => proposed ?? randomHex(),
  generateSpanId: (): string => randomHex().slice(16),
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
