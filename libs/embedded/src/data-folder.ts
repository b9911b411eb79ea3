import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { SetupError } from '@tollgate/config';
import { unusableFolder } from './folder-errors.ts';
import { isLocked, lockFile } from './lock.ts';
import { readIfPresent, writePrivateFile } from './private-file.ts';

const FILES = { lock: 'lock', holder: 'holder', adminToken: 'admin-token', secret: 'secret', adminUrl: 'admin-url' };

export interface DataFolder {
  path: string;
  adminToken: string;
  secret: string;
  /** Tells the command line where this instance listens. */
  recordAdminUrl(url: string): void;
  /** Replaces the generated root secret, for data that was restored from elsewhere. */
  replaceSecrets(secrets: readonly string[]): void;
  release(): Promise<void>;
}

export interface DataFolderContents {
  path: string;
  adminToken?: string;
  secret?: string;
  /** Only while a Tollgate is running on this very folder. */
  adminUrl?: string;
}

function generateOnce(path: string): string {
  const stored = readIfPresent(path);
  if (stored !== undefined && stored.length < 32) {
    throw new SetupError(`${path} is damaged: it holds fewer than 32 characters. Restore it from a backup.`);
  }
  if (stored) return stored;
  const fresh = randomBytes(32).toString('hex');
  writePrivateFile(path, fresh);
  return fresh;
}

/** The `secret` file has the format of TOLLGATE_SECRET: comma-separated, newest first. */
export function secretsOf({ secret }: { secret?: string }): string[] {
  return secret?.split(',') ?? [];
}

/** Creates the folder if need be, and holds it for this process alone. Its two secrets are generated once. */
export async function openDataFolder(dir: string): Promise<DataFolder> {
  const path = resolve(dir);
  const file = (name: keyof typeof FILES): string => join(path, FILES[name]);
  const write = (name: keyof typeof FILES, text: string): void => {
    try {
      writePrivateFile(file(name), text);
    } catch (error) {
      throw unusableFolder(path, error);
    }
  };
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    // The default folder often lies inside a checkout, and its secrets must not be committed.
    if (readdirSync(path).length === 0) writePrivateFile(join(path, '.gitignore'), '*');
    unlock = await lockFile(file('lock'));
    if (!unlock) {
      const holder = readIfPresent(file('holder')) ?? 'starting up';
      throw new SetupError(
        `The data folder ${path} is in use by another Tollgate (${holder}). Stop it, or pass another --data-dir.`,
      );
    }
    rmSync(file('adminUrl'), { force: true });
    write('holder', `process ${process.pid} on ${hostname()}`);
    return {
      path,
      adminToken: generateOnce(file('adminToken')),
      secret: generateOnce(file('secret')),
      recordAdminUrl: (url) => write('adminUrl', url),
      replaceSecrets: (secrets) => write('secret', secrets.join(',')),
      release() {
        if (unlock) for (const name of ['adminUrl', 'holder'] as const) rmSync(file(name), { force: true });
        unlock?.();
        unlock = undefined;
        return Promise.resolve();
      },
    };
  } catch (error) {
    unlock?.();
    throw unusableFolder(path, error);
  }
}

/** Looks into a folder without locking or changing it. Whatever is not there is left undefined. */
export function readDataFolder(dir: string): DataFolderContents {
  const path = resolve(dir);
  const read = (name: keyof typeof FILES): string | undefined => readIfPresent(join(path, FILES[name]));
  try {
    // The file is also in a copy of a running installation, and in the folder of one that was killed.
    const adminUrl = isLocked(join(path, FILES.lock)) ? read('adminUrl') : undefined;
    return { path, adminToken: read('adminToken'), secret: read('secret'), adminUrl };
  } catch (error) {
    throw unusableFolder(path, error);
  }
}
