/** Smaller ones cost more to free than to leave. */
const WORTH_FREEING = 4_096;

/**
 * The callback for the write that is a chunk's last use. V8 collects its whole heap after every 64 MB of buffers that
 * are left to it, which with a full cache of keys would take most of the time that large bodies need.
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
