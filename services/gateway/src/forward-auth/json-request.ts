import type { IncomingHttpHeaders } from 'node:http';
import { canonicalAddress, type Problem } from '@tollgate/contracts';
import { z } from 'zod';
import type { RequestContext } from '../context/request-context.ts';
import { UNKNOWN_ADDRESS } from '../http/client-address.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import { isValidHost } from '../http/request-head.ts';
import { invalid, isHandshake, METHOD, REQUEST_TARGET } from './original-request.ts';

const BODY_LIMIT = 100_000;
const BODY_TIMEOUT_MS = 10_000;

const NO_ORIGINAL_REQUEST = invalid(
  'Name the request to decide on: with X-Original-URI (nginx), X-Forwarded-Uri (Traefik), a path below /verify ' +
    '(Envoy), or a POST of JSON such as {"key": "…", "method": "GET", "path": "/events"}.',
);
const TOO_LARGE: Problem = { code: 'body_too_large', message: `The body may be at most ${BODY_LIMIT} bytes.` };

/** Some of these come back in response headers. */
const headerValue = z.string().regex(/^[\t -~\x80-\xff]*$/, 'must be text that a header can hold');

const body = z.strictObject({
  key: headerValue.nullish(),
  method: z.string().toUpperCase().regex(METHOD, 'must be an HTTP method').default('GET'),
  path: z.string().regex(REQUEST_TARGET, 'must start with /, and be percent-encoded as it arrived'),
  ip: z
    .string()
    .refine((text) => canonicalAddress(text) !== undefined, 'must be an IP address')
    .nullish(),
  headers: z.record(z.string(), z.union([headerValue, z.array(headerValue)])).default({}),
});

/** Lower-cases the names and joins repeated headers, as Node does for a real request. */
function asReceived(given: Record<string, string | string[]>): IncomingHttpHeaders {
  const headers = new Map<string, string>();
  for (const [written, value] of Object.entries(given)) {
    const name = written.toLowerCase();
    headers.set(name, [headers.get(name) ?? [], value].flat().join(name === 'cookie' ? '; ' : ', '));
  }
  return Object.fromEntries(headers);
}

function parseJsonRequest(text: string, keyHeader: string | undefined): RequestAttributes | Problem {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    return invalid('body: must be JSON.');
  }
  const { data, error } = body.safeParse(json);
  if (!data) {
    const [issue] = error.issues;
    return invalid(`${String(issue?.path[0] ?? 'body')}: ${issue?.message.slice(0, 200)}.`);
  }
  const headers = asReceived(data.headers);
  if (data.key != null && keyHeader) headers[keyHeader.toLowerCase()] = data.key;
  else if (data.key != null) headers.authorization = `Bearer ${data.key}`;
  const host = (headers.host ?? '').toLowerCase();
  if (host !== '' && !isValidHost(host)) return invalid('headers: Host must be one host name, and perhaps a port.');
  return {
    method: data.method,
    url: data.path,
    headers,
    // Never default to the asking application's address, which may be on a key's allowlist.
    address: canonicalAddress(data.ip ?? '') ?? UNKNOWN_ADDRESS,
    host,
    webSocket: isHandshake(data.method, headers),
  };
}

/** The promise never settles if the client disconnects. */
export function readJsonRequest(
  context: RequestContext,
  keyHeader: string | undefined,
): Promise<RequestAttributes | Problem> {
  const { method, hasBody, request } = context;
  if (method !== 'POST' || !hasBody) return Promise.resolve(NO_ORIGINAL_REQUEST);
  context.acceptBody();
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const timer = setTimeout(() => resolve({ code: 'request_timeout' }), BODY_TIMEOUT_MS);
    request
      .on('data', (chunk: Buffer) => ((size += chunk.length) > BODY_LIMIT ? resolve(TOO_LARGE) : chunks.push(chunk)))
      .on('end', () => resolve(parseJsonRequest(Buffer.concat(chunks).toString(), keyHeader)))
      .on('close', () => clearTimeout(timer));
  });
}
