import { build } from './setup/build.js';
import { runJest } from './setup/jest.js';
import { installPackages } from './setup/packages.js';
import { installSystemTools, TEST_TOOLS } from './setup/system-tools.js';

installPackages();
installSystemTools(TEST_TOOLS);
build();
runJest();
