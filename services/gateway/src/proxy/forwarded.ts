// What the caller's request looked like before any proxy changed it.
import type { RequestContext } from '../context/request-context.ts';
import { header } from '../http/request-attributes.ts';
import { isValidHost } from '../http/request-head.ts';

const PREFIX = /^(\/[^\s/\\?#]+)+\/?$/;

function firstOf(list: string | undefined): string | undefined {
  return list?.split(',')[0]?.trim().toLowerCase();
}

/** What trusted proxies cut from the path, outermost first. Empty if they name none, or one that is not a path. */
export function forwardedPrefix({ peer, headers }: RequestContext): string {
  const list = peer.trusted ? header(headers, 'x-forwarded-prefix') : undefined;
  const prefixes = list?.split(/,\s/).map((one) => one.trim());
  return prefixes?.every((one) => PREFIX.test(one)) ? prefixes.map((one) => one.replace(/\/$/, '')).join('') : '';
}

/** The origin and prefix under which the caller reaches the gateway. */
export function callerAddress(
  context: RequestContext,
  publicUrl: string,
): { callerOrigin: string; outerPrefix: string } {
  const published = new URL(publicUrl);
  const forwardedHost = firstOf(context.forwardedHost);
  const host = (forwardedHost && isValidHost(forwardedHost) ? forwardedHost : context.host) || published.host;
  const isPublished = host === published.host;
  const proto = context.peer.trusted ? firstOf(header(context.headers, 'x-forwarded-proto')) : undefined;
  const secure = proto === 'https' || proto === 'wss' || (isPublished && published.protocol === 'https:');
  return {
    callerOrigin: `${secure ? 'https' : 'http'}://${host}`,
    outerPrefix: forwardedPrefix(context) || (isPublished ? published.pathname.replace(/\/$/, '') : ''),
  };
}
