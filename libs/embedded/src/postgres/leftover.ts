import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '@tollgate/config';
import { readIfPresent } from '../private-file.ts';

const NO_SUCH_PROCESS = 2_000_000_000;
const PATIENCE_MS = { SIGINT: 20_000, SIGQUIT: 10_000 };

/** Goes on the server's command line, where it tells this folder's server from that of any other, even a copy. */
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

/** Ends a server that an earlier, killed Tollgate left on this cluster, and clears the way for a new one. */
export async function clearLeftover(path: string): Promise<void> {
  const pidFile = join(path, 'postmaster.pid');
  const pid = parseInt(readIfPresent(pidFile) ?? '');
  const isRunning = (): boolean => servesCluster(pid, path);
  for (const [signal, patience] of Object.entries(PATIENCE_MS)) {
    if (!isRunning()) break;
    try {
      process.kill(pid, signal);
    } catch {
      // It has just ended, or is another user's. The wait below tells which.
    }
    for (let waited = 0; waited < patience && isRunning(); waited += 50) await sleep(50);
  }
  if (isRunning()) throw new SetupError(`An earlier PostgreSQL (process ${pid}) still runs on ${path}. Stop it first.`);

  // The number may be another process's by now, which PostgreSQL would take for a live server. The rest of the file
  // stays, as it lets PostgreSQL notice workers of the old server that are still writing.
  const stale = readIfPresent(pidFile);
  if (stale && pid > 0) writeFileSync(pidFile, `${stale.replace(/^\d+/, String(NO_SUCH_PROCESS))}\n`);
  else rmSync(pidFile, { force: true });
}
