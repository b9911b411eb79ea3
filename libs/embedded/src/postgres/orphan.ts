import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '@tollgate/config';
import { readIfPresent } from '../private-file.ts';

const NO_SUCH_PROCESS = 2_000_000_000;
const STOP_TIMEOUTS_MS = { SIGINT: 20_000, SIGQUIT: 10_000 };

/** A name for the server's command line that identifies this folder, as distinct from any copy of it. */
export function clusterName(path: string): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `tollgate-${dev}-${ino}-db`;
}

function commandLine(pid: number): string {
  if (!existsSync('/proc/self')) {
    return spawnSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' }).stdout;
  }
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

export function servesCluster(pid: number, path: string): boolean {
  return pid > 0 && commandLine(pid).includes(clusterName(path));
}

/** Stops a server that a killed Tollgate left running on this cluster, and neutralises its pid file. */
export async function stopOrphanedServer(path: string): Promise<void> {
  const pidFile = join(path, 'postmaster.pid');
  const pid = parseInt(readIfPresent(pidFile) ?? '');
  const isRunning = (): boolean => servesCluster(pid, path);
  for (const [signal, timeout] of Object.entries(STOP_TIMEOUTS_MS)) {
    if (!isRunning()) break;
    try {
      process.kill(pid, signal);
    } catch {
      // It has just ended, or is another user's. The wait below tells which.
    }
    for (let waited = 0; waited < timeout && isRunning(); waited += 50) await sleep(50);
  }
  if (isRunning()) throw new SetupError(`An earlier PostgreSQL (process ${pid}) still runs on ${path}. Stop it first.`);

  // The pid may have been reused, which PostgreSQL would mistake for a live server. The rest of the file is kept, as
  // PostgreSQL uses it to detect the old server's workers.
  const stale = readIfPresent(pidFile);
  if (stale && pid > 0) writeFileSync(pidFile, `${stale.replace(/^\d+/, String(NO_SUCH_PROCESS))}\n`);
  else rmSync(pidFile, { force: true });
}
