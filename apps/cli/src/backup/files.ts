import { randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { fileErrorReason, SetupError, systemErrorCode } from '@tollgate/config';
import { damaged, decode, encode, notABackup, type Frame } from './format.ts';

/** The file name that means standard output or input. */
const STDIO = '-';

/** An error of the destination, as distinct from one of the database that is being read. */
const isFileError = (error: unknown): boolean =>
  error instanceof Error && ('path' in error || ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(systemErrorCode(error) ?? ''));

export function checkDestination(file: string): void {
  if (file === STDIO && process.stdout.isTTY) throw new SetupError('A backup is binary. Redirect it, or name a file.');
  if (file !== STDIO && existsSync(file)) throw new SetupError(`${file} is there already, and was left as it is.`);
}

/** Writes to a temporary file and renames it, so no partial backup is left. Only its owner can read it. */
export async function writeBackup(file: string, frames: AsyncIterable<Frame>): Promise<void> {
  const temporary = `${file}.${randomBytes(4).toString('hex')}.partial`;
  try {
    if (file === STDIO) return await pipeline(encode(frames), createGzip(), process.stdout, { end: false });
    await pipeline(
      encode(frames),
      createGzip(),
      createWriteStream(temporary, { flags: 'wx', mode: 0o600, flush: true }),
    );
    renameSync(temporary, file);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary);
    if (!isFileError(error)) throw error;
    throw new SetupError(`Cannot write ${file === STDIO ? 'to standard output' : file}: ${fileErrorReason(error)}.`);
  }
}

export async function* readBackup(file: string): AsyncGenerator<Frame, undefined> {
  const plain = createGunzip();
  // An error here also destroys `plain`, so the loop below reports it.
  pipeline(file === STDIO ? process.stdin : createReadStream(file), plain).catch(() => undefined);
  try {
    yield* decode(plain);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    if (!systemErrorCode(error)?.startsWith('Z_'))
      throw new SetupError(`Cannot read ${file}: ${fileErrorReason(error)}.`);
    throw /header check/.test(String(error)) ? notABackup() : damaged('it is cut short or garbled');
  }
}
