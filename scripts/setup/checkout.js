import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fail, run } from './run.js';

/**
 * Copies a commit to a folder that is deleted when this process exits. Its scripts install and build it.
 * @param {string} commit
 * @returns {{ folder: string, runScript: (...args: string[]) => boolean }}
 */
export function checkOut(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'tollgate-release-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  // Under root, PostgreSQL runs as another user, who must be able to read its binaries.
  chmodSync(folder, 0o755);
  const archive = join(folder, 'source.tar');
  if (!run('git', ['archive', `--output=${archive}`, commit]) || !run('tar', ['-xf', archive, '-C', folder]))
    fail(`Cannot check out ${commit}. A shallow clone needs: git fetch --unshallow`);

  // Hard links save an install. Where they fail, or the lock files differ, the checkout installs what it needs.
  run('cp', ['-al', 'node_modules', folder], { stdio: 'ignore' });
  rmSync(join(folder, 'node_modules/.package-lock.json'), { force: true });

  const env = { ...process.env, NX_CACHE_DIRECTORY: undefined, NX_WORKSPACE_DATA_DIRECTORY: undefined };
  return { folder, runScript: (...args) => run(process.execPath, args, { cwd: folder, env }) };
}
