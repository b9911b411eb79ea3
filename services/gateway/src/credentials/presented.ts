import { dashboardUrlOf, type Config } from '@tollgate/config';
import { dashboardCookieName, SESSION_TOKEN, type Problem } from '@tollgate/contracts';
import { readJwtHeader } from '@tollgate/secrets';
import { parseCookie } from 'cookie';
import { header, hostNameOf, isOwnOrigin, type Call } from '../decision/call.ts';
import { dashboardHostOf } from '../routing/dashboard-host.ts';
import type { Policy } from '../routing/targets.ts';

export interface Presented {
  text: string;
  place: 'x-api-key' | 'cookie' | 'authorization' | 'subprotocol';
}

export interface DashboardCookie {
  name: string;
  dashboardUrl: string;
  /** Set when the cookie counts on this host name alone. */
  ownHost: string | undefined;
}

export function dashboardCookieOf(config: Config): DashboardCookie {
  const dashboardUrl = dashboardUrlOf(config);
  return { name: dashboardCookieName(config.brand, dashboardUrl), dashboardUrl, ownHost: dashboardHostOf(config) };
}

const twice = (name: string): Problem => ({
  code: 'invalid_request',
  message: `${name}: send one header with one credential.`,
});
const empty = (what: string): Problem => ({
  code: 'credentials_required',
  message: `${what} is empty. Put the key in it.`,
});
const CROSS_SITE: Problem = {
  code: 'credential_not_allowed',
  message: "The dashboard's cookie counts only on the dashboard's own pages. Send a key or a token instead.",
};

/** A browser says where a request comes from. A change or a WebSocket is refused unless it does. */
function isFromDashboard(call: Call, { dashboardUrl, ownHost }: DashboardCookie): boolean {
  if (ownHost !== undefined && hostNameOf(call.host) !== ownHost) return false;
  const { origin, 'sec-fetch-site': site } = call.headers;
  if (origin !== undefined) return isOwnOrigin(origin, call, dashboardUrl);
  const reads = (call.method === 'GET' || call.method === 'HEAD') && !call.webSocket;
  return site === 'same-origin' || (reads && (site === undefined || site === 'none'));
}

export function subprotocolsOf({ headers }: Call): string[] {
  return headers['sec-websocket-protocol']?.split(',').map((name) => name.trim()) ?? [];
}

export function isSessionToken(text: string): boolean {
  return readJwtHeader(text)?.typ === SESSION_TOKEN;
}

export function bearerOf(authorization: string): string | undefined {
  return /^bearer( |$)/i.test(authorization) ? authorization.slice(7).trimStart() : undefined;
}

/** X-Api-Key, then the dashboard's cookie, then Authorization. The query string is never read. */
export function takeCredential(call: Call, policy: Policy, cookie: DashboardCookie): Presented | Problem {
  const { authorization, cookie: cookies } = call.headers;
  if (authorization !== undefined && /(^bearer.*, |, bearer)/i.test(authorization)) return twice('Authorization');

  const apiKey = header(call.headers, 'x-api-key');
  if (apiKey !== undefined) {
    if (apiKey === '') return empty('The X-Api-Key header');
    return apiKey.includes(', ') ? twice('X-Api-Key') : { text: apiKey, place: 'x-api-key' };
  }

  const signIn = policy.accepts.dashboard && cookies ? parseCookie(cookies)[cookie.name] : undefined;
  if (signIn && isFromDashboard(call, cookie)) return { text: signIn, place: 'cookie' };

  const bearer = authorization === undefined ? undefined : bearerOf(authorization);
  if (bearer !== undefined) return bearer === '' ? empty('The Bearer token') : { text: bearer, place: 'authorization' };

  const subprotocol = call.webSocket ? subprotocolsOf(call).find(isSessionToken) : undefined;
  if (subprotocol) return { text: subprotocol, place: 'subprotocol' };
  return signIn ? CROSS_SITE : { code: 'credentials_required' };
}
