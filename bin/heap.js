import { fileURLToPath } from 'node:url';

/**
 * V8 sizes its heap by the machine's memory, and on a large one a server would keep hundreds of megabytes of garbage.
 * These flags only work on the command line.
 */
export const HEAP_FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=25'];

/** glibc would keep an arena of freed memory for each of V8's threads. */
export const HEAP_VARIABLES = { MALLOC_ARENA_MAX: '1' };

/**
 * Replaces this process, under the same id, with one that has the flags. An operator's own choice is left alone.
 * @param {string} launcher
 * @returns {void}
 */
export function restartWithHeapFlags(launcher) {
  const [, , command = '', ...rest] = process.argv;
  const chosen = [...process.execArgv, process.env.NODE_OPTIONS].join().includes('semi-space');
  if (chosen || !['start', 'serve'].includes(command)) return;
  const { execPath, execArgv } = process;
  process.execve?.(execPath, [execPath, ...HEAP_FLAGS, ...execArgv, fileURLToPath(launcher), command, ...rest], {
    ...HEAP_VARIABLES,
    ...process.env,
  });
}
