// Runs every lint check, the quick ones first, and fails if any does.
import { installPackages } from './setup/packages.js';
import { run, toolEnvironment } from './setup/run.js';

installPackages();

const env = { ...toolEnvironment(), NX_DAEMON: 'false' };
const results = [
  run('node', ['scripts/lint-imports.ts']),
  run('knip', ['--no-progress'], { env }),
  // ESLint's rule on imports between projects reads the project graph that this command caches.
  run('nx', ['show', 'projects'], { env, stdio: ['ignore', 'ignore', 'inherit'] }),
  run('eslint', ['.'], { env }),
  run('prettier', ['--check', '.']),
];
process.exitCode = results.every(Boolean) ? 0 : 1;
