import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  lchownSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '@tollgate/config';
import { postgresFailed } from '../folder-errors.ts';
import { readIfPresent, syncFolder, writePrivateFile } from '../private-file.ts';
import { spawnTethered } from '../tether.ts';
import { type SystemUser, accessiblePath, serverUser } from './system-user.ts';
import { type Binaries, EMBEDDED_MAJOR, findBinaries } from './binaries.ts';

const USER = 'tollgate';
/** The server gets none of our secrets, and no PG* variable that was meant for another server. */
export const SERVER_ENVIRONMENT = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };
export const PASSWORD_FILE = 'tollgate-password';
const TEMPORARY_PREFIX = 'postgres.new-';

export interface Cluster {
  path: string;
  password: string;
  user: SystemUser | undefined;
  binaries: Binaries;
}

export function urlOf(password: string, port: number): string {
  return `postgres://${USER}:${password}@127.0.0.1:${port}/postgres`;
}

/** Changes the owner recursively. The folder itself is changed last, so an interrupted run is repeated. */
function chownRecursive(path: string, user: SystemUser | undefined): void {
  if (!user || statSync(path).uid === user.uid) return;
  for (const name of [...readdirSync(path, { recursive: true, encoding: 'utf8' }), '.']) {
    lchownSync(join(path, name), user.uid, user.gid);
  }
}

/** Runs initdb in a temporary folder and renames it, so a crash never leaves half a cluster. */
async function initialise(dataDir: string, cluster: Omit<Cluster, 'password'>, durable: boolean): Promise<void> {
  const { path, user, binaries } = cluster;
  const temporary = mkdtempSync(join(dataDir, TEMPORARY_PREFIX));
  const files = join(temporary, 'cluster');
  try {
    mkdirSync(files, { mode: 0o700 });
    writePrivateFile(join(temporary, PASSWORD_FILE), randomBytes(24).toString('hex'));
    chownRecursive(temporary, user);
    const args = [
      `--pgdata=${accessiblePath(files, user)}`,
      `--username=${USER}`,
      `--pwfile=../${PASSWORD_FILE}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      // The built-in collation uses neither the C library nor ICU, so every build of PostgreSQL reads the same indexes.
      ...['--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'],
      '--no-instructions',
      ...(durable ? [] : ['--no-sync']),
    ];
    const options = { ...user, cwd: files, env: SERVER_ENVIRONMENT };
    const initdb = spawnTethered(binaries.initdb, args, { ...options, orphanSignal: 'SIGKILL' });
    await initdb.exited;
    if (initdb.child.exitCode !== 0) {
      throw postgresFailed(dataDir, `PostgreSQL could not create its files in ${dataDir}`, initdb.output());
    }
    renameSync(join(temporary, PASSWORD_FILE), join(files, PASSWORD_FILE));
    syncFolder(files);
    renameSync(files, path);
    syncFolder(dataDir);
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
}

/** The programs that a start on this folder would run. */
export function binariesFor(dataDir: string): Binaries {
  return findBinaries(serverUser(join(dataDir, 'postgres'), dataDir));
}

/** Makes the cluster in `dataDir`/postgres ready to be started, and creates it on first use. */
export async function prepareCluster(dataDir: string, durable: boolean): Promise<Cluster> {
  const path = join(dataDir, 'postgres');
  const user = serverUser(path, dataDir);
  const binaries = findBinaries(user);
  for (const name of readdirSync(dataDir).filter((one) => one.startsWith(TEMPORARY_PREFIX))) {
    rmSync(join(dataDir, name), { recursive: true, force: true, maxRetries: 5 });
  }
  if (!existsSync(path) || readdirSync(path).length === 0) await initialise(dataDir, { path, user, binaries }, durable);

  const major = readIfPresent(join(path, 'PG_VERSION'));
  if (major && Number(major) !== EMBEDDED_MAJOR) {
    throw new SetupError(
      `${path} was written by PostgreSQL ${major}, and this Tollgate embeds PostgreSQL ${EMBEDDED_MAJOR}. It has not ` +
        'been changed. Run "tollgate backup" with the release that wrote it, then "tollgate restore" into a new folder.',
    );
  }
  const password = readIfPresent(join(path, PASSWORD_FILE));
  if (!major || !password) {
    throw new SetupError(
      `${path} is not a whole Tollgate database: ${major ? PASSWORD_FILE : 'PG_VERSION'} is missing.`,
    );
  }
  // A copy or a volume mount may have changed the owner or widened the mode. PostgreSQL accepts neither.
  chownRecursive(path, user);
  chmodSync(path, 0o700);
  return { path, password, user, binaries };
}
