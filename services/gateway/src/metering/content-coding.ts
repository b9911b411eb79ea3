import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createInflateRaw, createUnzip, createZstdDecompress } from 'node:zlib';

/** So that a body that is cut short still yields all that it holds. */
const ZLIB = { finishFlush: constants.Z_SYNC_FLUSH };

/** Each makes a decoder for a body that begins with this byte. */
const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ['gzip', () => createUnzip(ZLIB)],
  ['x-gzip', () => createUnzip(ZLIB)],
  // Some servers leave out the zlib header that `deflate` calls for.
  ['deflate', (firstByte) => ((firstByte & 0x0f) === 8 ? createUnzip(ZLIB) : createInflateRaw(ZLIB))],
  ['br', () => createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })],
  ['zstd', () => createZstdDecompress({ finishFlush: constants.ZSTD_e_flush })],
]);

export function isIdentity(contentEncoding: string | undefined): boolean {
  return !contentEncoding || contentEncoding.toLowerCase() === 'identity';
}

export function decoderFor(contentEncoding: string): ((firstByte: number) => Transform) | undefined {
  return DECODERS.get(contentEncoding.toLowerCase());
}

/** Leaves out the codings that the gateway cannot read, in which a caller could hide its usage. */
export function readableEncodings(acceptEncoding: string): string {
  const readable = acceptEncoding.split(',').filter((item) => {
    const coding = item.split(';', 1)[0]?.trim() ?? '';
    return isIdentity(coding) || decoderFor(coding);
  });
  return readable.join(',').trim() || 'identity';
}
