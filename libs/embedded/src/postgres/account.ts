import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

export interface Account {
  uid: number;
  gid: number;
}

const NOBODY: Account = { uid: 65_534, gid: 65_534 };

function lookUp(name: string): Account | undefined {
  const id = (flag: string): number => {
    const { status, stdout } = spawnSync('id', [flag, name], { encoding: 'utf8' });
    return status === 0 ? Number(stdout) : 0;
  };
  const uid = id('-u');
  return uid > 0 ? { uid, gid: id('-g') } : undefined;
}

/**
 * PostgreSQL refuses to run as root. Root runs it as the owner of the first of these folders that has another one,
 * or else as postgres or nobody. Anyone else runs it as themselves, which is undefined here.
 */
export function serverAccount(...folders: string[]): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const owner = folders.flatMap((path) => (existsSync(path) ? statSync(path) : [])).find(({ uid }) => uid !== 0);
  return owner ? { uid: owner.uid, gid: owner.gid } : (lookUp('postgres') ?? NOBODY);
}

/**
 * The name by which the server reaches its working folder. It enters that folder before it gives up root, and
 * /proc/self/cwd then leads there without passing through parents that are closed to it, such as /root.
 */
export function reachableName(folder: string, account: Account | undefined): string {
  return account && existsSync('/proc/self/cwd') ? '/proc/self/cwd' : folder;
}
