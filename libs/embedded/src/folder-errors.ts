import { fileErrorReason, SetupError, systemErrorCode } from '@tollgate/config';

function diskFull(path: string): SetupError {
  return new SetupError(`The disk is full, so the data folder ${path} cannot be used. Free some space, and try again.`);
}

export function unusableFolder(path: string, error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  if (systemErrorCode(error) === 'ENOSPC') return diskFull(path);
  return new SetupError(`Cannot use the data folder ${path}: ${fileErrorReason(error)}.`, { cause: error });
}

/** How PostgreSQL words the system errors for lack of space. It runs in the C locale. */
const NO_SPACE = {
  ENOSPC: /No space left on device/,
  EDQUOT: /quota exceeded/,
  EFBIG: /File too large|File size limit/,
};

/** Names a lack of space if PostgreSQL's output shows one, and otherwise quotes that output below `summary`. */
export function postgresFailed(dataDir: string, summary: string, output: string): SetupError {
  // A full /dev/shm has the same system error as a full disk.
  const lines = output.split('\n').filter((line) => !/shared memory|semaphores/.test(line));
  const code = Object.entries(NO_SPACE).find(([, pattern]) => lines.some((line) => pattern.test(line)))?.[0];
  return code ? unusableFolder(dataDir, { code }) : new SetupError(`${summary}:\n${output}`);
}
