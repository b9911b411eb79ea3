import { join } from 'node:path';
import { heapFlags } from '../bin/heap.js';
import { relaunch } from '../bin/relaunch.js';
import { build } from './setup/build.js';
import { installPackages } from './setup/packages.js';
import { nodePath, root } from './setup/run.js';

const npmPid = process.ppid;
installPackages();
build();

const args = process.argv.slice(2);
const hasUpstream = args.some((arg) => /^--(config|upstream|demo)(=|$)/.test(arg));
relaunch(nodePath(), [
  ...heapFlags(['start']),
  join(root, 'bin/tollgate.js'),
  'start',
  ...(hasUpstream ? [] : ['--demo']),
  ...args,
]);

// npm cannot forward SIGKILL, so exit when it is gone. Tollgate then exits too.
if (process.env.npm_lifecycle_event) setInterval(() => process.ppid === npmPid || process.exit(1), 200);
