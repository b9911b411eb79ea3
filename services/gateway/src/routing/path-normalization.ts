import { unescape } from 'node:querystring';

/** A path with none of these differs from its normal form only by letter case. */
export const NEEDS_NORMALIZING = /[^\w/~-]|\/\//;

const MAX_DECODINGS = 8;

/** What lies between two possible separators of a path: slashes and backslashes, in any encoding. */
export interface PathPart {
  /** In its normal form. It may be empty. */
  text: string;
  /** Whether a `;`, `?`, `#` or NUL ended the text. Such a tail may swallow the separators after it. */
  cut: boolean;
  /** The index of the first part after the next plain slash, which every server honours. */
  segmentEnd: number;
}

function decodeOnce(path: string): string {
  if (!/[%\x80-\uffff]/.test(path)) return path;
  const wide = path.replace(/%u([0-9a-f]{4})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  return unescape(wide).normalize('NFKC');
}

function decodeFully(text: string): string | undefined {
  let decoded = text;
  for (let pass = 0, next = decodeOnce(text); next !== decoded; next = decodeOnce(decoded)) {
    if (++pass > MAX_DECODINGS) return undefined;
    decoded = next;
  }
  return decoded;
}

/**
 * Servlet containers cut matrix parameters before they decode, and with them any encoded slash that they hold. These
 * are the paths that such a server could see, behind any number of decoding proxies.
 */
export function withoutMatrixParameters(path: string): string[] {
  const cut: string[] = [];
  for (let pass = 0, stage = path, last = ''; stage !== last && pass <= MAX_DECODINGS; pass++) {
    if (stage.includes(';')) cut.push(stage.replace(/;[^/]*/g, ''));
    [last, stage] = [stage, decodeOnce(stage)];
  }
  return cut;
}

/**
 * The parts that the most lenient upstream could see in a path: decoded repeatedly, lower-cased, and without matrix
 * parameters or the trailing dots and spaces that Windows drops.
 * Undefined if a part is `.` or `..`, or if the decoding does not end.
 */
export function normalizedParts(path: string): PathPart[] | undefined {
  const parts: PathPart[] = [];
  for (const segment of path.slice(1).replace(/\/$/, '').split('/')) {
    // Upper case first, which also folds the dotless i and its kind.
    const pieces = decodeFully(segment)?.toUpperCase().toLowerCase().split(/[/\\]/);
    if (!pieces) return undefined;
    const segmentEnd = parts.length + pieces.length;
    for (const piece of pieces) {
      const head = piece.split(/[;?#\0]/, 1)[0] ?? '';
      const text = head.trim();
      if (text === '.' || text === '..') return undefined;
      let end = text.length;
      while (text[end - 1] === '.' || text[end - 1] === ' ') end--;
      parts.push({ text: text.slice(0, end), cut: head !== piece, segmentEnd });
    }
  }
  return path === '/' ? [] : parts;
}

export function segmentsOf(parts: readonly PathPart[]): string[] {
  return parts.map(({ text }) => text).filter(Boolean);
}
