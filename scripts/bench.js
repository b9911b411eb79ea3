import { relaunch } from '../bin/relaunch.js';
import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';
import { node, toolEnvironment } from './setup/run.js';
import { BENCH_TOOLS, installSystemTools } from './setup/system-tools.js';

installPackages();
installSystemTools(BENCH_TOOLS);
build();

Object.assign(process.env, toolEnvironment());
relaunch(node(), ['bench/main.ts', ...process.argv.slice(2)]);
