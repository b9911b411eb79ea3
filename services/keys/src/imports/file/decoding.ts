import { ApiError } from '@tollgate/contracts';
import iconv from 'iconv-lite';

/** How much of a file is looked at to tell its encoding, its format and its headings. */
const HEAD_BYTES = 128_000;

export const MAX_ROW_LENGTH = 64_000;

const BYTE_ORDER_MARKS = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  fffe: 'utf-16le',
  feff: 'utf-16be',
  efbbbf: 'utf-8',
};
const BINARY_SIGNATURES = {
  '504b0304': 'a workbook or a ZIP archive. Save it as CSV',
  d0cf11e0: 'an Excel workbook. Save it as CSV',
  '1f8b': 'compressed. Unpack it first',
};

export interface DecodedFile {
  head: string;
  /** All that follows the head. */
  rest: AsyncIterable<string>;
}

function bySignature(head: Buffer, signatures: Record<string, string>): string | undefined {
  const start = head.toString('hex', 0, 4);
  return Object.entries(signatures).find(([signature]) => start.startsWith(signature))?.[1];
}

/** A byte order mark, or the zero bytes of UTF-16, override the declared encoding. */
function encodingOf(head: Buffer, declared = 'utf-8'): string {
  const kind = bySignature(head, BINARY_SIGNATURES);
  if (kind) throw new ApiError('invalid_request', `The file is ${kind}.`);
  const zeroAt = head.subarray(0, 200).indexOf(0);
  return bySignature(head, BYTE_ORDER_MARKS) ?? (zeroAt < 0 ? declared : zeroAt % 2 === 1 ? 'utf-16le' : 'utf-16be');
}

/** Invalid bytes become U+FFFD. A row is rejected if one is in a cell that is imported. */
export async function decode(bytes: AsyncIterable<Buffer>, declared?: string): Promise<DecodedFile> {
  const chunks = bytes[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  for (let size = 0; size < HEAD_BYTES;) {
    const next = await chunks.next();
    if (next.done) break;
    first.push(next.value);
    size += next.value.length;
  }
  const head = Buffer.concat(first);
  const decoder = iconv.getDecoder(encodingOf(head, declared));
  async function* rest(): AsyncGenerator<string> {
    for (let next = await chunks.next(); !next.done; next = await chunks.next()) yield decoder.write(next.value);
    yield decoder.end() ?? '';
  }
  return { head: decoder.write(head), rest: rest() };
}

export async function* chunksOf({ head, rest }: DecodedFile): AsyncGenerator<string> {
  yield head;
  yield* rest;
}
