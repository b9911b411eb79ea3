// Runs `npm start`, and builds and starts it again whenever a source file changes.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { relaunch } from '../bin/relaunch.js';
import { installPackages } from './setup/packages.js';
import { nodePath, root } from './setup/run.js';

installPackages();

const sources = ['apps', 'libs', 'services']
  .flatMap((group) => readdirSync(join(root, group)).map((project) => join(root, group, project, 'src')))
  .filter((folder) => existsSync(folder));

relaunch(nodePath(), [
  ...sources.map((folder) => `--watch-path=${folder}`),
  '--watch-preserve-output',
  join(root, 'scripts/start.js'),
  ...process.argv.slice(2),
]);
