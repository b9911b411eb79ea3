import { spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { modernNode, NO_MODERN_NODE } from '../../bin/modern-node.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** @returns {string} */
export function nodePath() {
  return modernNode() ?? fail(NO_MODERN_NODE);
}

/**
 * An environment whose PATH has the modern Node, the packages' commands, and the servers that Debian keeps in sbin.
 * @returns {NodeJS.ProcessEnv}
 */
export function toolEnvironment() {
  const own = [dirname(modernNode() ?? process.execPath), join(root, 'node_modules/.bin')];
  return { ...process.env, PATH: [...own, process.env.PATH, '/usr/sbin'].join(delimiter) };
}

/**
 * Runs a command in the checkout, and says whether it succeeded.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {boolean}
 */
export function run(command, args, options = {}) {
  return spawnSync(command, args, { cwd: root, stdio: 'inherit', env: toolEnvironment(), ...options }).status === 0;
}
