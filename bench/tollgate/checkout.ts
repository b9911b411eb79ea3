import { join, resolve } from 'node:path';
import type { Installation } from '@tollgate/testing';

/** Has an installation that has not started yet run another checkout's build. */
export function runFrom(checkout: string | undefined, { processes }: Installation): void {
  if (checkout) for (const one of processes) one.launcher = join(resolve(checkout), 'bin/tollgate.js');
}
