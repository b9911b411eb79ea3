import { join } from 'node:path';
import { nodePath, root, run } from './run.js';

/**
 * Runs Jest with these arguments and then the user's, and takes on its exit code.
 * @param {string[]} args
 * @returns {void}
 */
export function runJest(...args) {
  const flags = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];
  const jest = join(root, 'node_modules/jest/bin/jest.js');
  process.exitCode = run(nodePath(), [...flags, jest, ...args, ...process.argv.slice(2)]) ? 0 : 1;
}
