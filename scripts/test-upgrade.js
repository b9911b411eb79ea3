// Builds the latest pinned release from the repository's history, and upgrades from it to this checkout.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from './setup/build.js';
import { checkOut } from './setup/checkout.js';
import { provideClusterPrograms } from './setup/cluster-programs.js';
import { runJest } from './setup/jest.js';
import { installPackages } from './setup/packages.js';
import { fail, root } from './setup/run.js';
import { installSystemTools, TEST_TOOLS } from './setup/system-tools.js';

const pinned = readdirSync(join(root, 'test/compatibility/releases'));
const { stdout } = spawnSync('git', ['rev-list', '--max-count=1', ...pinned], { cwd: root, encoding: 'utf8' });
const commit = stdout?.trim() || fail(`This needs a clone whose history has these commits: ${pinned.join(', ')}`);

provideClusterPrograms();
installPackages();
installSystemTools(TEST_TOOLS);
build();

console.error(`Building ${commit.slice(0, 7)}…`);
const release = checkOut(commit);
if (!release.runScript('scripts/build.js')) fail(`Cannot build ${commit}.`);
process.env.TOLLGATE_TEST_RELEASE = release.folder;
runJest('--config=test/upgrade/jest.config.js');
