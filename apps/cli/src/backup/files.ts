import { randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { fileErrorReason, SetupError, systemErrorCode } from '@tollgate/config';
import { damaged, decode, encode, notABackup, type Frame } from './format.ts';

/** In place of a file's name: standard output or input. */
export const PIPE = '-';

const isFileError = (error: unknown): boolean => error instanceof Error && 'path' in error;

export function refuseUnfit(file: string): void {
  if (file === PIPE && process.stdout.isTTY) throw new SetupError('A backup is binary. Redirect it, or name a file.');
  if (file !== PIPE && existsSync(file)) throw new SetupError(`${file} is there already, and was left as it is.`);
}

/** The file appears, readable only by its owner, once it is whole and on disk. */
export async function writeBackup(file: string, frames: AsyncIterable<Frame>): Promise<void> {
  if (file === PIPE) return pipeline(encode(frames), createGzip(), process.stdout, { end: false });
  const draft = `${file}.${randomBytes(4).toString('hex')}.partial`;
  try {
    await pipeline(encode(frames), createGzip(), createWriteStream(draft, { flags: 'wx', mode: 0o600, flush: true }));
    renameSync(draft, file);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    if (!isFileError(error) && systemErrorCode(error) !== 'ENOSPC') throw error;
    throw new SetupError(`Cannot write ${file}: ${fileErrorReason(error)}.`);
  }
}

export async function* readBackup(file: string): AsyncGenerator<Frame, undefined> {
  const plain = createGunzip();
  // The reader of `plain` gets the same error.
  pipeline(file === PIPE ? process.stdin : createReadStream(file), plain).catch(() => undefined);
  try {
    yield* decode(plain);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    if (!systemErrorCode(error)?.startsWith('Z_'))
      throw new SetupError(`Cannot read ${file}: ${fileErrorReason(error)}.`);
    throw /header check/.test(String(error)) ? notABackup() : damaged('it is cut short or garbled');
  }
}
