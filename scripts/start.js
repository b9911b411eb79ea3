import { join } from 'node:path';
import { heapFlags } from '../bin/heap.js';
import { relaunch } from '../bin/relaunch.js';
import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';
import { node, root } from './setup/run.js';

const npm = process.ppid;
installPackages();
build();

const args = process.argv.slice(2);
const ownApi = args.some((arg) => /^--(config|upstream|demo)(=|$)/.test(arg));
relaunch(node(), [
  ...heapFlags(['start']),
  join(root, 'bin/tollgate.js'),
  'start',
  ...(ownApi ? [] : ['--demo']),
  ...args,
]);

// An npm that is killed outright passes nothing on. Leaving takes Tollgate along.
if (process.env.npm_lifecycle_event) setInterval(() => process.ppid === npm || process.exit(1), 200);
