import { closeSync, existsSync, openSync } from 'node:fs';
import { DatabaseSync } from 'node:sqlite';
import { setTimeout as sleep } from 'node:timers/promises';
import { inheritOwner } from './private-file.ts';

const SQLITE_BUSY = 5;
const ATTEMPTS = 20;

/** Keeps each handle from the garbage collector, which would drop its lock. */
const held = new Set<DatabaseSync>();

const sqliteCode = (error: unknown): number | undefined => (error as { errcode?: number }).errcode;

function tryLock(path: string): (() => void) | undefined {
  const handle = new DatabaseSync(path);
  try {
    // With the journal in memory, locking writes nothing to the disk.
    handle.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    handle.close();
    if (sqliteCode(error) === SQLITE_BUSY) return undefined;
    throw new Error(`${path} cannot be locked: ${(error as Error).message}`, { cause: error });
  }
  held.add(handle);
  return () => {
    if (held.delete(handle)) handle.close();
  };
}

/**
 * Takes a file lock, and returns the function that releases it, or undefined if another process has it. SQLite is
 * Node's only way to a kernel file lock. Unlike a pid file, such a lock ends with its process, has no race, and works
 * between containers that share a volume.
 */
export async function lockFile(path: string): Promise<(() => void) | undefined> {
  if (!existsSync(path)) {
    closeSync(openSync(path, 'a', 0o600));
    inheritOwner(path);
  }
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const release = tryLock(path);
    if (release) return release;
    // A process that was just killed takes a moment to release its lock.
    await sleep(25 + Math.random() * 50);
  }
  return undefined;
}

/** Whether any process holds the lock now. */
export function isLocked(path: string): boolean {
  if (!existsSync(path)) return false;
  let handle: DatabaseSync | undefined;
  try {
    handle = new DatabaseSync(path, { readOnly: true });
    handle.exec('PRAGMA schema_version');
    return false;
  } catch (error) {
    if (sqliteCode(error) === SQLITE_BUSY) return true;
    throw new Error(`${path} cannot be read: ${(error as Error).message}`, { cause: error });
  } finally {
    handle?.close();
  }
}
