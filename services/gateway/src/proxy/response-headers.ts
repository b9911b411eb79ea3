import type { RequestContext } from '../context/request-context.ts';
import { corsHeaders } from '../http/cors.ts';
import { RATE_LIMIT_HEADERS, REFRESH_HEADERS } from '../http/header-names.ts';
import type { ResponseHead } from '../upstream/response-parser.ts';
import { HOP_BY_HOP, namedByConnection } from './hop-headers.ts';
import { LOCATION_HEADERS, rewriteLocation, type AddressMap } from './redirects.ts';

const ALWAYS = 1;
const WHEN_LIMITED = 2;
const WHEN_CORS = 4;
const WHEN_TOKEN = 8;

/** The upstream's headers that give way to ours, and when. */
const REPLACED = new Map<string, number>(
  Object.entries({
    [ALWAYS]: [...HOP_BY_HOP, 'x-request-id', 'content-length'],
    [WHEN_LIMITED]: RATE_LIMIT_HEADERS.map((name) => name.toLowerCase()),
    [WHEN_CORS]: ['access-control-allow-origin', 'access-control-allow-credentials', ...REFRESH_HEADERS],
    [WHEN_TOKEN]: [
      'cache-control',
      'expires',
      'surrogate-control',
      'cdn-cache-control',
      'cloudflare-cdn-cache-control',
      'x-accel-expires',
    ],
  }).flatMap(([when, names]) => names.map((name): [string, number] => [name, Number(when)])),
);

/** The upstream's headers byte for byte and in order, then ours. `cors` is for a response that a page must read. */
export function responseHeaders(
  context: RequestContext,
  head: ResponseHead,
  cors: boolean,
  addresses?: AddressMap,
): string[] {
  const verdict = context.verdict?.admitted ? context.verdict : undefined;
  const replacing =
    ALWAYS |
    (verdict?.headers.length ? WHEN_LIMITED : 0) |
    (cors ? WHEN_CORS : 0) |
    (verdict?.carriesToken ? WHEN_TOKEN : 0);
  const { names, fields } = head;
  const named = namedByConnection(head.get('connection'));
  const headers: string[] = [];
  for (let i = 0; i < names.length; i++) {
    const name = names[i] ?? '';
    if ((REPLACED.get(name) ?? 0) & replacing || named?.has(name)) continue;
    const value = fields[2 * i + 1] ?? '';
    headers.push(
      fields[2 * i] ?? '',
      addresses && LOCATION_HEADERS.includes(name) ? rewriteLocation(value, addresses) : value,
    );
  }
  headers.push('X-Request-Id', context.requestId);
  if (verdict) headers.push(...verdict.headers);
  if (verdict?.carriesToken) headers.push('Cache-Control', 'private, no-store');
  if (cors) {
    const ours = corsHeaders(context.headers.origin);
    headers.push(...(/(^|,)\s*origin\s*(,|$)/i.test(head.get('vary') ?? '') ? ours.slice(0, -2) : ours));
  }
  // Last, because Node re-encodes a Content-Disposition that comes after it.
  const length = head.get('content-length');
  if (length !== undefined && head.status !== 204 && head.status !== 101) headers.push('Content-Length', length);
  return headers;
}
