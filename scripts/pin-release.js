// Records a release's compatibility fixtures, with that commit's own build: npm run pin-release -- <commit>
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fail, root, run } from './setup/run.js';

const TESTS = 'test/compatibility';

/**
 * @param {string} revision
 * @returns {string}
 */
function shortHash(revision) {
  try {
    const args = ['rev-parse', '--quiet', '--verify', '--short=7', `${revision}^{commit}`];
    return execFileSync('git', args, { cwd: root, encoding: 'utf8' }).trim();
  } catch {
    return fail(`This repository has no commit "${revision}".`);
  }
}

const commit = shortHash(process.argv[2] ?? fail('Name the release: npm run pin-release -- <commit or tag>'));
const fixtures = join(root, TESTS, 'releases', commit);
if (existsSync(fixtures)) fail(`${commit} is pinned already, in ${fixtures}`);

const checkout = mkdtempSync(join(tmpdir(), 'tollgate-release-'));
process.on('exit', () => rmSync(checkout, { recursive: true, force: true }));
// Under root, PostgreSQL runs as another user, who must be able to read its binaries.
chmodSync(checkout, 0o755);
const archive = join(checkout, 'source.tar');
if (!run('git', ['archive', `--output=${archive}`, commit]) || !run('tar', ['-xf', archive, '-C', checkout]))
  fail(`Cannot check out ${commit}.`);

// Hard links save an install. Where they fail, or the lock files differ, the checkout installs what it needs.
run('cp', ['-al', 'node_modules', checkout], { stdio: 'ignore' });
rmSync(join(checkout, 'node_modules/.package-lock.json'), { force: true });

// A commit that has its own recorder uses that, as it fits the commit's test harness.
if (!existsSync(join(checkout, TESTS))) cpSync(join(root, TESTS), join(checkout, TESTS), { recursive: true });
const jestArgs = ['--testMatch', `<rootDir>/${TESTS}/record-release.ts`];
const env = { ...process.env, NX_CACHE_DIRECTORY: undefined, NX_WORKSPACE_DATA_DIRECTORY: undefined };
if (!run(process.execPath, ['scripts/test.js', ...jestArgs], { cwd: checkout, env })) fail('Nothing was pinned.');

cpSync(join(checkout, 'recorded'), fixtures, { recursive: true });
console.log(`Pinned ${commit} in ${fixtures}. Commit that folder.`);
