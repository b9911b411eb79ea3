import { unescape } from 'node:querystring';

/** A path with none of these means the same to every server. */
export const NEEDS_NORMALIZING = /[^a-z0-9/_~-]|\/\//;

const MAX_DECODINGS = 8;

function decodeOnce(path: string): string {
  const wide = path.replace(/%u([0-9a-f]{4})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  return unescape(wide).normalize('NFKC');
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
 * The segments that the most lenient upstream could see in a path: decoded repeatedly, lower-cased, split at backslashes
 * too, and without empty segments, matrix parameters, or the trailing dots and spaces that Windows drops.
 * Undefined if a segment is `.` or `..`, or if the decoding does not end.
 */
export function normalizedSegments(path: string): string[] | undefined {
  let decoded = path;
  for (let pass = 0, next = decodeOnce(path); next !== decoded; next = decodeOnce(decoded)) {
    if (++pass > MAX_DECODINGS) return undefined;
    decoded = next;
  }
  const segments: string[] = [];
  // Upper case first, which also folds the dotless i and its kind.
  for (const written of decoded.toUpperCase().toLowerCase().split(/[/\\]/)) {
    const segment = (written.split(/[;?#\0]/, 1)[0] ?? '').trim();
    if (segment === '.' || segment === '..') return undefined;
    let end = segment.length;
    while (segment[end - 1] === '.' || segment[end - 1] === ' ') end--;
    if (end > 0) segments.push(segment.slice(0, end));
  }
  return segments;
}
