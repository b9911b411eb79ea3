// Sets up and runs bench/main.ts or chaos/main.ts.
import { relaunch } from '../bin/relaunch.js';
import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';
import { nodePath, toolEnvironment } from './setup/run.js';
import { BENCH_TOOLS, installSystemTools, TEST_TOOLS } from './setup/system-tools.js';

const [tool, ...args] = process.argv.slice(2);

installPackages();
installSystemTools(tool === 'bench' ? BENCH_TOOLS : TEST_TOOLS);
build();

Object.assign(process.env, toolEnvironment());
relaunch(nodePath(), [`${tool}/main.ts`, ...args]);
