import type { Problem } from '@tollgate/contracts';

/** A path with none of these differs from its normal form only by letter case. */
export const NEEDS_NORMALIZING = /[^\w/~-]|\/\//;

// Paths are read before anyone is authenticated, so these bound the work that one can cause.
const MAX_PARTS = 256;
const MAX_DECODINGS = 8;
const MAX_MATRIX_READINGS = 3;

const UTF8_BYTES = /(?:[\xc2-\xf4][\x80-\xbf]+)+/g;

const DOT_SEGMENT: Problem = {
  code: 'invalid_request',
  message: 'path: must have no . or .. segment, however it is encoded.',
};
const TOO_MANY_PARTS: Problem = {
  code: 'invalid_request',
  message: `path: may have at most ${MAX_PARTS} segments, counting encoded slashes.`,
};
const OVER_ENCODED: Problem = { code: 'invalid_request', message: 'path: is percent-encoded too many times over.' };

/** What lies between two possible separators of a path: slashes and backslashes, in any encoding. */
export interface PathPart {
  /** In its normal form. It may be empty. */
  text: string;
  /** Whether a `;`, `?`, `#` or NUL ended the text. Such a tail may swallow the separators after it. */
  cut: boolean;
  /** The index of the first part after the next plain slash, which every server honours. */
  segmentEnd: number;
}

/** Bytes, encoded or raw, are read as UTF-8 where they can be, and else as Latin-1. */
function decodeOnce(path: string): string {
  if (!/[%\x80-\uffff]/.test(path)) return path;
  // Unlike decodeURIComponent, `unescape` never throws, and also reads the %uXXXX that IIS takes.
  return unescape(path)
    .replace(UTF8_BYTES, (bytes) => Buffer.from(bytes, 'latin1').toString())
    .normalize('NFKC');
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
function withoutMatrixParameters(path: string): string[] {
  const cut: string[] = [];
  for (let pass = 0, stage = path, last = ''; stage !== last && pass <= MAX_DECODINGS; pass++) {
    if (stage.includes(';')) cut.push(stage.replace(/;[^/]*/g, ''));
    [last, stage] = [stage, decodeOnce(stage)];
  }
  return cut;
}

/**
 * A server that parses its target as a URL takes the `x` of `//x/admin` for a host, and serves `/admin`. This is the path
 * that it sees, with the `strippedSegments` that it is not sent still in front. Undefined if it would see no host.
 */
function withoutAuthority(path: string, strippedSegments: number): string | undefined {
  const prefix = path.split('/', strippedSegments + 1).join('/');
  const rest = /^\/[/\\]+[^/\\]*.?(.*)$/s.exec(path.slice(prefix.length))?.[1];
  return rest === undefined ? undefined : `${prefix}/${rest}`;
}

/**
 * The parts that the most lenient upstream could see in a path: decoded repeatedly, lower-cased, and without matrix
 * parameters, the control characters that some servers trim, or the trailing dots and spaces that Windows drops.
 */
function normalizedParts(path: string): PathPart[] | Problem {
  const parts: PathPart[] = [];
  const segments = path.slice(1).replace(/\/$/, '');
  for (const segment of segments.split('/', MAX_PARTS + 1)) {
    // Upper case first, which also folds the dotless i and its kind.
    const folded = decodeFully(segment)?.toUpperCase().toLowerCase();
    if (folded === undefined) return OVER_ENCODED;
    const pieces = folded.split(/[/\\]/, MAX_PARTS + 1);
    const segmentEnd = parts.length + pieces.length;
    if (segmentEnd > MAX_PARTS) return TOO_MANY_PARTS;
    for (const piece of pieces) {
      const head = piece.split(/[;?#\0]/, 1)[0] ?? '';
      const text = head.replace(/\p{Cc}/gu, ' ').trim();
      if (text === '.' || text === '..') return DOT_SEGMENT;
      let end = text.length;
      while (text[end - 1] === '.' || text[end - 1] === ' ') end--;
      parts.push({ text: text.slice(0, end), cut: head !== piece, segmentEnd });
    }
  }
  return path === '/' ? [] : parts;
}

/** The normal form of one literal segment of a route's path. */
export function normalizedSegment(segment: string): string {
  const parts = normalizedParts(`/${segment}`);
  return 'code' in parts ? segment : (parts[0]?.text ?? segment);
}

/** Each way in which an upstream could read a path, of which the route cuts off `strippedSegments`. */
export function readingsOf(path: string, strippedSegments: number): PathPart[][] | Problem {
  const readings: PathPart[][] = [];
  for (const spelling of new Set([path, withoutAuthority(path, strippedSegments) ?? path])) {
    const cut = withoutMatrixParameters(spelling);
    if (cut.length > MAX_MATRIX_READINGS) return OVER_ENCODED;
    for (const reading of [spelling, ...cut]) {
      const parts = normalizedParts(reading);
      if ('code' in parts) return parts;
      readings.push(parts);
    }
  }
  return readings;
}

export function segmentsOf(parts: readonly PathPart[]): string[] {
  return parts.map(({ text }) => text).filter(Boolean);
}
