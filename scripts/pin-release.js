// Records a release's compatibility fixtures, with that commit's own build: npm run pin-release -- <commit>
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkOut } from './setup/checkout.js';
import { fail, root } from './setup/run.js';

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

const { folder: checkout, runScript } = checkOut(commit);

// A commit that has its own recorder uses that, as it fits the commit's test harness.
if (!existsSync(join(checkout, TESTS))) cpSync(join(root, TESTS), join(checkout, TESTS), { recursive: true });
const jestArgs = ['--testMatch', `<rootDir>/${TESTS}/record-release.ts`];
if (!runScript('scripts/test.js', ...jestArgs)) fail('Nothing was pinned.');

cpSync(join(checkout, 'recorded'), fixtures, { recursive: true });
console.log(`Pinned ${commit} in ${fixtures}. Commit that folder.`);
