import { join, resolve } from 'node:path';
import { unusableFolder } from '../folder-errors.ts';
import { readIfPresent } from '../private-file.ts';
import { PASSWORD_FILE, urlOf } from './cluster.ts';
import { servesCluster } from './orphan.ts';

/** Takes no lock. Undefined if the folder has no database, and `runningUrl` is set only if a server runs on it. */
export function findPostgres(dataDir: string): { runningUrl?: string } | undefined {
  const path = resolve(dataDir, 'postgres');
  try {
    const password = readIfPresent(join(path, PASSWORD_FILE));
    if (!password) return undefined;
    const [pid, , , port] = readIfPresent(join(path, 'postmaster.pid'))?.split('\n') ?? [];
    return servesCluster(Number(pid), path) ? { runningUrl: urlOf(password, Number(port)) } : {};
  } catch (error) {
    throw unusableFolder(dataDir, error);
  }
}
