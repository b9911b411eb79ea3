import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { modernNode } from '../../bin/modern-node.js';
import { fail, root, run } from './run.js';

/** @typedef {{ version?: string, optional?: boolean, devOptional?: boolean, peer?: boolean, link?: boolean }} Entry */

/** Present while npm works, so that an interrupted installation is not mistaken for a complete one. */
const INSTALL_MARKER = join(root, '.cache/installing');

/**
 * @param {string} path
 * @returns {unknown}
 */
function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}

/**
 * @param {[string, Entry]} locked
 * @returns {boolean}
 */
function isInstalled([path, entry]) {
  const manifest = join(path, 'package.json');
  if (!existsSync(join(root, manifest))) return Boolean(entry.optional ?? entry.devOptional ?? entry.peer);
  return entry.link ?? /** @type {Entry} */ (readJson(manifest)).version?.replace(/^v/, '') === entry.version;
}

/**
 * Installs the npm packages, unless node_modules already matches the lock file.
 * @returns {void}
 */
export function installPackages() {
  const { packages } = /** @type {{ packages: Record<string, Entry> }} */ (readJson('package-lock.json'));
  const locked = Object.entries(packages).filter(([path]) => path.includes('node_modules/'));
  const fresh = existsSync(INSTALL_MARKER) || !existsSync(join(root, 'node_modules'));
  if (!fresh && locked.every(isInstalled) && modernNode()) return;

  console.error('Installing npm packages…');
  mkdirSync(dirname(INSTALL_MARKER), { recursive: true });
  if (fresh) writeFileSync(INSTALL_MARKER, '');
  const flags = [
    // An install from a git URL passes npm's own settings on to this install, so override them.
    '--global=false',
    `--prefix=${root}`,
    '--include=dev',
    '--include=optional',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  if (!run('npm', [...(fresh ? ['ci'] : ['install', '--no-save']), ...flags], { env: process.env })) {
    fail('npm could not install the packages. Its own message is above.');
  }
  rmSync(INSTALL_MARKER, { force: true });
}
