import { chmodSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runAfterExit } from '@tollgate/embedded';

let root: string | undefined;

/** A new, empty folder that is deleted when this process ends, however it ends. */
export function scratchFolder(name = 'scratch'): string {
  if (!root) {
    root = mkdtempSync(join(tmpdir(), 'tollgate-test-'));
    // Root runs PostgreSQL as another user, who has to reach a folder in here.
    chmodSync(root, 0o711);
    // Servers that are still shutting down may write once more.
    runAfterExit('rm -rf "$1" || { sleep 6; rm -rf "$1"; }', root);
  }
  return mkdtempSync(join(root, `${name}-`));
}
