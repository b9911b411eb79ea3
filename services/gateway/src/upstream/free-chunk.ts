/** Freeing a smaller chunk costs more than leaving it to the garbage collector. */
const WORTH_FREEING = 4_096;

/**
 * A write callback that frees the chunk's memory. Use it only for the chunk's last use. V8 runs a full garbage collection
 * for every 64 MB of unfreed buffers, which with a full key cache would dominate the cost of large bodies.
 */
export function freeOnceWritten(chunk: Buffer): ((error?: Error | null) => void) | undefined {
  if (chunk.length <= WORTH_FREEING) return undefined;
  const { buffer } = chunk;
  // A part of a larger buffer is not ours to free.
  if (chunk.length !== buffer.byteLength || !(buffer instanceof ArrayBuffer)) return undefined;
  return (error) => {
    if (!error && !buffer.detached) buffer.transfer(0);
  };
}
