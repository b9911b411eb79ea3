import type { IncomingHttpHeaders } from 'node:http';
import { RATE_LIMIT_HEADERS, REFRESH_HEADERS } from './header-names.ts';

// Any origin is allowed, because a session token is bound to its own origin anyway.
// Credentials are never allowed, so no other site can read anything with the dashboard's cookie.

const EXPOSED = [
  ...REFRESH_HEADERS,
  ...RATE_LIMIT_HEADERS,
  'Retry-After',
  'WWW-Authenticate',
  'X-Request-Id',
  'x-should-retry',
].join(', ');

/** The method that a preflight asks about. Undefined for any other request. */
export function preflightMethod(method: string, headers: IncomingHttpHeaders): string | undefined {
  if (method !== 'OPTIONS' || headers.origin === undefined) return undefined;
  return headers['access-control-request-method'] || undefined;
}

export function corsHeaders(origin: string | undefined): string[] {
  if (origin === undefined) return ['Vary', 'Origin'];
  return ['Access-Control-Allow-Origin', origin, 'Access-Control-Expose-Headers', EXPOSED, 'Vary', 'Origin'];
}

export function preflightHeaders(headers: IncomingHttpHeaders): string[] {
  return Object.entries({
    'Access-Control-Allow-Origin': headers.origin ?? '',
    'Access-Control-Allow-Methods': headers['access-control-request-method'] ?? '',
    'Access-Control-Allow-Headers': headers['access-control-request-headers'] ?? 'authorization',
    'Access-Control-Max-Age': '7200',
    Vary: 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers',
  }).flat();
}
