import { join } from 'node:path';
import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';
import { node, root, run } from './setup/run.js';
import { installSystemTools, TEST_TOOLS } from './setup/system-tools.js';

installPackages();
installSystemTools(TEST_TOOLS);
build();

const flags = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];
const jest = join(root, 'node_modules/jest/bin/jest.js');
process.exitCode = run(node(), [...flags, jest, ...process.argv.slice(2)]) ? 0 : 1;
