import type { IncomingHttpHeaders } from 'node:http';
import { LIMIT_HEADERS } from '../decision/limit-headers.ts';
import { REFRESH_HEADERS } from './session-refresh.ts';

// Any origin may ask, because what protects a call is its token, which is bound to one origin.
// Credentials are never allowed, so no other site can read anything with the dashboard's cookie.

const EXPOSED = [...REFRESH_HEADERS, ...LIMIT_HEADERS, 'Retry-After', 'WWW-Authenticate', 'X-Request-Id'].join(', ');

/** The method that a preflight asks about. Undefined for any other request. */
export function preflightMethod(method: string, headers: IncomingHttpHeaders): string | undefined {
  return method === 'OPTIONS' && headers.origin !== undefined ? headers['access-control-request-method'] : undefined;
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
