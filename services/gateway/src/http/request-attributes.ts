import type { IncomingHttpHeaders } from 'node:http';

/** What routing and the access rules see of a request, proxied or sent to /verify. Repeated headers are joined with ", ". */
export interface RequestAttributes {
  method: string;
  /** The path and query, as they were sent. */
  url: string;
  headers: IncomingHttpHeaders;
  /** The client's address in canonical form, taken from X-Forwarded-For behind a trusted proxy. */
  address: string;
  /** Lower case, with the port if one was sent. */
  host: string;
  /** A trusted proxy's X-Forwarded-Host, which the upstream will be told. */
  forwardedHost?: string;
  webSocket: boolean;
  /** Records on the span why the access check left its fast path. */
  trace?: { addEvent(event: string): void };
}

export function header(headers: IncomingHttpHeaders, name: string): string | undefined {
  return headers[name] as string | undefined;
}

/** A fully qualified name ends in a dot, and is the same host. */
export function hostNameOf(host: string): string {
  return host.replace(/\.?(:\d*)?$/, '');
}

/** Whether `origin` is the one that the request was sent to. */
export function isOwnOrigin(origin: string, request: RequestAttributes, ownUrl: string): boolean {
  const secure = ownUrl.startsWith('https:');
  return (
    origin === `https://${request.host}` ||
    (!secure && origin === `http://${request.host}`) ||
    (`${ownUrl}/`.startsWith(`${origin}/`) && origin.includes('://'))
  );
}
