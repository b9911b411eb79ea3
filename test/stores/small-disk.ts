import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { CHECKOUT, cleanEnvironment, scratchFolder } from '@tollgate/testing';

/** Any user may mount a tmpfs in a namespace of their own. The inner one makes them an ordinary user again. */
const IN_NAMESPACE =
  'mount -t tmpfs -o "size=$SIZE" tmpfs "$DISK" && exec unshare --map-user=1000 --map-group=1000 "$@"';
const NAMESPACE = ['--map-root-user', '--mount', 'sh', '-c', IN_NAMESPACE, 'sh'];

/**
 * Runs a shell script in which `tollgate` is the command, `$DISK` is a file system of that size, and `fill` uses up the
 * rest of it. Where the kernel allows no user namespaces, a limit on the size of each file stands in for both.
 */
export function onSmallDisk(megabytes: number, script: string, variables = {}) {
  const launcher = join(CHECKOUT, 'bin/tollgate.js');
  const env = cleanEnvironment({
    SIZE: `${megabytes}m`,
    DISK: scratchFolder('disk'),
    NODE: process.execPath,
    LAUNCHER: launcher,
    ...variables,
  });
  const mounts = spawnSync('unshare', [...NAMESPACE, 'true'], { env }).status === 0;
  const fill = mounts ? 'cat /dev/zero >"$DISK/filler" 2>/dev/null' : 'ulimit -f 0';
  const limit = mounts ? '' : `ulimit -f ${megabytes * 2_048};`;
  const shell = ['sh', '-c', `${limit} tollgate() { "$NODE" "$LAUNCHER" "$@"; }; fill() { ${fill}; }; ${script}`];
  const [command, ...args] = mounts ? ['unshare', ...NAMESPACE, ...shell] : shell;
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    execFile(command, args, { env, timeout: 110_000 }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}
