import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

export interface SystemUser {
  uid: number;
  gid: number;
}

const NOBODY: SystemUser = { uid: 65_534, gid: 65_534 };

function lookUpUser(name: string): SystemUser | undefined {
  const id = (flag: string): number => {
    const { status, stdout } = spawnSync('id', [flag, name], { encoding: 'utf8' });
    return status === 0 ? Number(stdout) : 0;
  };
  const uid = id('-u');
  return uid > 0 ? { uid, gid: id('-g') } : undefined;
}

/**
 * The user to run PostgreSQL as, since it refuses root: the first non-root owner of these folders, or else postgres or
 * nobody. Undefined if this process is not root.
 */
export function serverUser(...folders: string[]): SystemUser | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const owner = folders.flatMap((path) => (existsSync(path) ? statSync(path) : [])).find(({ uid }) => uid !== 0);
  return owner ? { uid: owner.uid, gid: owner.gid } : (lookUpUser('postgres') ?? NOBODY);
}

/**
 * The path that the server uses for its working folder. It enters the folder before it drops root, so /proc/self/cwd
 * reaches it even below a parent that the user cannot traverse, such as /root.
 */
export function accessiblePath(folder: string, user: SystemUser | undefined): string {
  return user && existsSync('/proc/self/cwd') ? '/proc/self/cwd' : folder;
}
