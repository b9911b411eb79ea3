import type { IncomingHttpHeaders } from 'node:http';

/** What the gate sees of a request, whichever door it came through. Repeated headers are joined with ", ". */
export interface Call {
  method: string;
  headers: IncomingHttpHeaders;
  /** Canonical, and behind trusted proxies the client's. */
  address: string;
  /** Lower case, with the port if one was sent. */
  host: string;
  webSocket: boolean;
  /** Hears what slowed the decision down. */
  trace?: { note(event: string): void };
}

export function header(headers: IncomingHttpHeaders, name: string): string | undefined {
  return headers[name] as string | undefined;
}

/** A fully qualified name ends in a dot, and is the same host. */
export function hostNameOf(host: string): string {
  return host.replace(/\.?(:\d*)?$/, '');
}

/** Whether `origin` is the one that the request was sent to. */
export function isOwnOrigin(origin: string, call: Call, ownUrl: string): boolean {
  const secure = ownUrl.startsWith('https:');
  return (
    origin === `https://${call.host}` ||
    (!secure && origin === `http://${call.host}`) ||
    (`${ownUrl}/`.startsWith(`${origin}/`) && origin.includes('://'))
  );
}
