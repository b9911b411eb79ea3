import { spawn } from 'node:child_process';
import { Socket } from 'node:net';
import { constants } from 'node:os';
import { HEAP_VARIABLES } from './heap.js';

const LAUNCHER_FD_VARIABLE = 'TOLLGATE_LAUNCHER_FD';
const FORWARDED_SIGNALS = /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2']);
/** Under npm, one Ctrl-C arrives twice: from the terminal, and from npm. A second SIGHUP may be for a second edit. */
const DUPLICATE_SIGNAL_MS = 300;

/**
 * Runs the launcher again under another Node, and exits with its exit code. The child has its own process group, so a
 * signal reaches it only through this process, and only once.
 * @param {string} node
 * @param {string[]} args
 * @returns {void}
 */
export function relaunch(node, args) {
  const child = spawn(node, args, {
    detached: true,
    stdio: ['inherit', 'inherit', 'inherit', 'pipe'],
    env: { ...HEAP_VARIABLES, ...process.env, [LAUNCHER_FD_VARIABLE]: '3' },
  });
  for (const signal of FORWARDED_SIGNALS) {
    let last = -Infinity;
    process.on(signal, () => {
      if (signal === 'SIGHUP' || performance.now() - last > DUPLICATE_SIGNAL_MS) child.kill(signal);
      last = performance.now();
    });
  }
  process.on('SIGTSTP', () => {
    child.kill('SIGSTOP');
    process.kill(process.pid, 'SIGSTOP');
  });
  process.on('SIGCONT', () => child.kill('SIGCONT'));
  child.on('error', (error) => {
    console.error(`Cannot run ${node} (${error.message}). Install Node 24 or later.`);
    process.exit(1);
  });
  child.on('exit', (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
}

/**
 * Called in the child. Its pipe to the launcher closes only if the launcher got SIGKILL, which cannot be forwarded.
 * @returns {void}
 */
export function exitWithLauncher() {
  const fd = process.env[LAUNCHER_FD_VARIABLE];
  if (!fd) return;
  Reflect.deleteProperty(process.env, LAUNCHER_FD_VARIABLE);
  const die = () => process.kill(process.pid, 'SIGKILL');
  new Socket({ fd: Number(fd), writable: false }).on('error', die).on('close', die).resume().unref();
}
