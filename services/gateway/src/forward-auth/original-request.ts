import type { IncomingHttpHeaders } from 'node:http';
import type { Problem } from '@tollgate/contracts';
import { canonicalHeaderName, METHOD_OVERRIDE_HEADERS } from '../http/header-names.ts';
import { header, type RequestAttributes } from '../http/request-attributes.ts';
import { isValidHost } from '../http/request-head.ts';

export const VERIFY_PATH = '/verify';

/** How the caller of /verify describes the original request, and reads the answer. */
export type VerifyFormat = 'nginx' | 'traefik' | 'envoy' | 'json';

export const METHOD = /^[A-Z][A-Z-]{0,31}$/;
/** What a request line can hold. Two headers arrive joined by a comma and a space, and so fail it. */
export const REQUEST_TARGET = /^\/[!-~\x80-\xff]*$/;

const NAMES = {
  nginx: { method: 'X-Original-Method', url: 'X-Original-URI' },
  traefik: { method: 'X-Forwarded-Method', url: 'X-Forwarded-Uri' },
};

export const invalid = (message: string): Problem => ({ code: 'invalid_request', message });

/** The path is checked first: a client can forge headers and a body, but only the proxy writes the path. */
export function verifyFormatOf({ url, headers }: RequestAttributes): VerifyFormat {
  if (url.startsWith(`${VERIFY_PATH}/`)) return 'envoy';
  if (headers['x-original-uri'] !== undefined) return 'nginx';
  return headers['x-forwarded-uri'] === undefined ? 'json' : 'traefik';
}

/** A proxy drops Upgrade from its check, but not the handshake's other headers. */
export function isHandshake(method: string, headers: IncomingHttpHeaders): boolean {
  return method === 'GET' && headers['sec-websocket-key'] !== undefined;
}

/** Routing checks a method override under its usual name only. The public port drops other spellings, which /verify cannot. */
export function checkOverrideSpelling({ headers }: RequestAttributes): Problem | undefined {
  for (const written in headers) {
    const name = canonicalHeaderName(written);
    if (name !== written && METHOD_OVERRIDE_HEADERS.includes(name)) return invalid(`${written}: spell it ${name}.`);
  }
  return undefined;
}

export function originalRequestOf(
  authRequest: RequestAttributes,
  format: Exclude<VerifyFormat, 'json'>,
): RequestAttributes | Problem {
  const { headers, address } = authRequest;
  const original = (method: string, url: string, host: string): RequestAttributes => {
    return { method, url, host, headers, address, webSocket: isHandshake(method, headers) };
  };
  if (format === 'envoy')
    return original(authRequest.method, authRequest.url.slice(VERIFY_PATH.length), authRequest.host);

  // Each proxy sets its own header and passes the other through, so one of these two was forged by the client.
  if (format === 'nginx' && headers['x-forwarded-uri'] !== undefined)
    return invalid('X-Original-URI and X-Forwarded-Uri: only the proxy may name the request, with one of them.');
  const names = NAMES[format];
  const method = header(headers, names.method.toLowerCase()) ?? '';
  const url = header(headers, names.url.toLowerCase()) ?? '';
  if (!METHOD.test(method)) return invalid(`${names.method}: the proxy must send the request's method, once.`);
  if (!REQUEST_TARGET.test(url)) return invalid(`${names.url}: the proxy must send the request's raw path, once.`);
  const host = (format === 'traefik' ? header(headers, 'x-forwarded-host') : undefined) ?? authRequest.host;
  if (host !== '' && !isValidHost(host)) return invalid('X-Forwarded-Host: send one host.');
  return original(method, url, host.toLowerCase());
}
