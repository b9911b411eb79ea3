import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { fail, run } from './run.js';

/**
 * @typedef {object} Program
 * @property {string} command
 * @property {string} conda Its package on conda-forge.
 * @property {RegExp} version What `versionArgs` must print for a copy on the PATH to be used.
 * @property {string[]} [versionArgs]
 */

/** @type {Program[]} */
const PROGRAMS = [
  { command: 'helm', conda: 'kubernetes-helm=4', version: /^v4\./, versionArgs: ['version', '--short'] },
  { command: 'etcd', conda: 'etcd=3', version: /^etcd Version: 3\./ },
  { command: 'kube-apiserver', conda: 'kubernetes-server=1.34', version: /^Kubernetes v1\.[3-9]\d/ },
  { command: 'kube-controller-manager', conda: 'kubernetes-server=1.34', version: /^Kubernetes v1\.[3-9]\d/ },
  { command: 'traefik', conda: 'traefik=3.7', version: /^Version: +v?3\.([7-9]|\d\d)/, versionArgs: ['version'] },
  { command: 'caddy', conda: 'caddy=2.11', version: /^v?2\.(1[1-9]|[2-9]\d)/, versionArgs: ['version'] },
  { command: 'valkey-server', conda: 'valkey-server=9', version: /v=9\./ },
  { command: 'postgres', conda: 'postgresql=18', version: /\) 18\./ },
  { command: 'node', conda: 'nodejs=26', version: /^v26\./ },
];

/**
 * @param {string} command
 * @returns {string[]}
 */
function copiesOnPath(command) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => resolve(folder, command))
    .filter(existsSync);
}

/**
 * @param {Program} program
 * @returns {string | undefined}
 */
function findOnPath({ command, version, versionArgs = ['--version'] }) {
  return copiesOnPath(command).find((path) => version.test(spawnSync(path, versionArgs, { encoding: 'utf8' }).stdout));
}

/**
 * Shared by all checkouts. Under root, PostgreSQL runs as another user, who cannot enter root's home folder.
 * @returns {string}
 */
function cacheFolder() {
  if (process.env.TOLLGATE_TEST_CACHE) return resolve(process.env.TOLLGATE_TEST_CACHE);
  const own = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(process.getuid?.() === 0 ? '/var/cache' : own, 'tollgate');
}

/**
 * Returns the folder that has their commands.
 * @param {Program[]} programs
 * @returns {string}
 */
function installFromCondaForge(programs) {
  const packages = [...new Set(programs.map(({ conda }) => conda))];
  const prefix = join(
    cacheFolder(),
    `programs-${createHash('sha256').update(packages.join()).digest('hex').slice(0, 12)}`,
  );
  const marker = join(prefix, 'installed');
  if (existsSync(marker)) return join(prefix, 'bin');

  const advice =
    `Put these conda-forge packages, or the same programs from elsewhere, on the PATH: ${packages.join(' ')}\n` +
    `The tests need these commands from them: ${programs.map(({ command }) => command).join(', ')}`;
  const [micromamba] = copiesOnPath('micromamba');
  if (!micromamba) fail(`${advice}\nOr install micromamba, and this command will fetch them.`);
  console.error(`Installing from conda-forge into ${prefix}: ${packages.join(' ')}`);
  rmSync(prefix, { recursive: true, force: true });
  const flags = ['--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  if (!run(micromamba, ['create', ...flags, ...packages]))
    fail(`micromamba failed. Its own message is above.\n${advice}`);
  writeFileSync(marker, packages.join('\n'));
  return join(prefix, 'bin');
}

/**
 * Finds or installs the programs of test/cluster, and tells the tests their paths. The PATH is left alone, as these
 * packages would also replace node and redis-server.
 * @returns {void}
 */
export function provideClusterPrograms() {
  const paths = new Map(PROGRAMS.map((program) => [program.command, findOnPath(program)]));
  const missing = PROGRAMS.filter(({ command }) => !paths.get(command));
  const folder = missing.length > 0 ? installFromCondaForge(missing) : '';
  for (const { command } of missing) paths.set(command, join(folder, command));
  process.env.TOLLGATE_TEST_PROGRAMS = JSON.stringify(Object.fromEntries(paths));
}
