import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fail, nodePath, root, toolEnvironment } from './run.js';

/**
 * Runs every project's `build` target, or takes its result from Nx's cache. It prints nothing unless one fails.
 * @returns {void}
 */
export function build() {
  const nx = join(root, 'node_modules/.bin/nx');
  const { status, stdout, stderr } = spawnSync(
    nodePath(),
    [nx, 'run-many', '--target=build', '--output-style=static'],
    {
      cwd: root,
      encoding: 'utf8',
      env: { ...toolEnvironment(), NX_DAEMON: 'false', NX_ISOLATE_PLUGINS: 'false', NX_LOAD_DOT_ENV_FILES: 'false' },
    },
  );
  if (status !== 0) fail(`${stdout}${stderr}\nThe build failed.`);
}
