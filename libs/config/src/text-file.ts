import { closeSync, openSync, readSync } from 'node:fs';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** Text as editors save it: with or without a BOM, as UTF-8 or UTF-16, with any line ending. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const decode = (fatal: boolean): string => new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, '\n');
  try {
    return decode(true);
  } catch {
    // A legacy code page does not say which one it is, and a guess would change the text silently.
    const line =
      decode(false)
        .split('\n')
        .findIndex((text) => text.includes('\ufffd')) + 1;
    throw new Error(`line ${line} is not valid ${encoding.toUpperCase()}. Save the file as UTF-8`);
  }
}

/** Enforces the limit while reading, because a pipe or a device does not report its size. */
export function readBytes(path: string, maxBytes: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(maxBytes + 1);
    let length = 0;
    for (;;) {
      const read = readSync(file, buffer, length, buffer.length - length, null);
      if (read === 0) return buffer.subarray(0, length);
      length += read;
      if (length > maxBytes) throw new Error(`it is larger than the limit of ${maxBytes / 1_000} kB`);
    }
  } finally {
    closeSync(file);
  }
}

export function readTextFile(path: string, maxBytes: number): string {
  return decodeText(readBytes(path, maxBytes));
}
