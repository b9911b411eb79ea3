import type { IncomingHttpHeaders } from 'node:http';
import type { Problem } from '@tollgate/contracts';
import { header, type Call } from '../decision/call.ts';

export const VERIFY_PATH = '/verify';

export type Convention = 'nginx' | 'traefik' | 'envoy' | 'json';

/** The request that a proxy or an application asks about. */
export interface Question extends Call {
  url: string;
}

/** The request that reached /verify. */
export type Check = Pick<Question, 'method' | 'url' | 'headers' | 'address' | 'host'>;

export const METHOD = /^[A-Z][A-Z-]{0,31}$/;
/** What a request line can hold. Two headers arrive joined by a comma and a space, and so fail it. */
export const REQUEST_TARGET = /^\/[!-~\x80-\xff]*$/;

const NAMES = {
  nginx: { method: 'X-Original-Method', url: 'X-Original-URI' },
  traefik: { method: 'X-Forwarded-Method', url: 'X-Forwarded-Uri' },
};

export const invalid = (message: string): Problem => ({ code: 'invalid_request', message });

/** In this order, because a proxy passes on its client's headers and perhaps its body, but writes the path itself. */
export function conventionOf({ url, headers }: Check): Convention {
  if (url.startsWith(`${VERIFY_PATH}/`)) return 'envoy';
  if (headers['x-original-uri'] !== undefined) return 'nginx';
  return headers['x-forwarded-uri'] === undefined ? 'json' : 'traefik';
}

/** A proxy drops Upgrade from its check, but not the handshake's other headers. */
export function isHandshake(method: string, headers: IncomingHttpHeaders): boolean {
  return method === 'GET' && headers['sec-websocket-key'] !== undefined;
}

export function proxysQuestion(check: Check, convention: Exclude<Convention, 'json'>): Question | Problem {
  const { headers, address } = check;
  const ask = (method: string, url: string, host: string): Question => {
    return { method, url, host, headers, address, webSocket: isHandshake(method, headers) };
  };
  if (convention === 'envoy') return ask(check.method, check.url.slice(VERIFY_PATH.length), check.host);

  // Each proxy sets its own header and lets the other through, so one of these two is the client's.
  if (convention === 'nginx' && headers['x-forwarded-uri'] !== undefined)
    return invalid('X-Original-URI and X-Forwarded-Uri: only the proxy may name the request, with one of them.');
  const names = NAMES[convention];
  const method = header(headers, names.method.toLowerCase()) ?? '';
  const url = header(headers, names.url.toLowerCase()) ?? '';
  if (!METHOD.test(method)) return invalid(`${names.method}: the proxy must send the request's method, once.`);
  if (!REQUEST_TARGET.test(url)) return invalid(`${names.url}: the proxy must send the request's raw path, once.`);
  const host = (convention === 'traefik' ? header(headers, 'x-forwarded-host') : undefined) ?? check.host;
  return host.includes(',') ? invalid('X-Forwarded-Host: send one host.') : ask(method, url, host.toLowerCase());
}
