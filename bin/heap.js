import { fileURLToPath } from 'node:url';

/**
 * While a cold cache fills, request objects are long-lived. V8 would then allocate all later ones in the old
 * generation, where collecting them takes a third of a gateway's time.
 */
const NO_PRETENURING = '--no-allocation-site-pretenuring';

/**
 * V8 sizes its heap by the machine's memory, and on a large one a server would keep hundreds of megabytes of garbage.
 * These flags only work on the command line. A gateway's heap is mostly its cache and changes slowly, so it can be
 * held tighter than that of a service which works in large batches. An operator's own choice of size is left alone.
 * @param {string[]} args The arguments of the `tollgate` command.
 * @returns {string[]}
 */
export function heapFlags(args) {
  if ([...process.execArgv, process.env.NODE_OPTIONS].join().includes('semi-space')) return [NO_PRETENURING];
  const gateway = args[0] === 'serve' && args.includes('gateway');
  return ['--max-semi-space-size=8', `--heap-growing-percent=${gateway ? 5 : 25}`, NO_PRETENURING];
}

/** glibc would keep an arena of freed memory for each of V8's threads. */
export const HEAP_VARIABLES = { MALLOC_ARENA_MAX: '1' };

/**
 * Replaces this process, keeping its process id, with one that has the heap flags.
 * @param {string} launcher
 * @returns {void}
 */
export function restartWithHeapFlags(launcher) {
  const args = process.argv.slice(2);
  if (process.execArgv.includes(NO_PRETENURING) || !['start', 'serve'].includes(args[0] ?? '')) return;
  const { execPath, execArgv } = process;
  process.execve?.(execPath, [execPath, ...heapFlags(args), ...execArgv, fileURLToPath(launcher), ...args], {
    ...HEAP_VARIABLES,
    ...process.env,
  });
}
