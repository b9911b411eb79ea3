const WIDTH = 30;
const REDRAW_INTERVAL_MS = 100;

function progressLine(done: number, total: number): string {
  const megabytes = `${(done / 1e6).toFixed(1)} MB`;
  if (total === 0) return megabytes;
  const share = Math.min(done / total, 1);
  return `[${'#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '.')}] ${Math.floor(share * 100)}% ${megabytes}`;
}

/** Draws a bar on standard error as the reader takes the bytes. `total` is 0 when it is not known. */
export async function* withProgress(bytes: AsyncIterable<Buffer>, total: number): AsyncGenerator<Buffer> {
  let done = 0;
  let drawnAt = -Infinity;
  try {
    for await (const chunk of bytes) {
      yield chunk;
      done += chunk.length;
      if (performance.now() - drawnAt < REDRAW_INTERVAL_MS) continue;
      drawnAt = performance.now();
      process.stderr.write(`\r${progressLine(done, total)}`);
    }
  } finally {
    process.stderr.write(`\r${progressLine(done, total)}\n`);
  }
}
