import { dashboardUrlOf, type Config } from '@tollgate/config';
import { dashboardCookieName, SESSION_TOKEN, type Problem } from '@tollgate/contracts';
import { readJwtHeader } from '@tollgate/secrets';
import { parseCookie } from 'cookie';
import { header, hostNameOf, isOwnOrigin, type RequestAttributes } from '../http/request-attributes.ts';
import { dashboardHostOf } from '../routing/dashboard-host.ts';
import type { RoutePolicy } from '../routing/targets.ts';

export interface RawCredential {
  text: string;
  source: 'x-api-key' | 'cookie' | 'authorization' | 'subprotocol';
}

export interface DashboardCookie {
  name: string;
  dashboardUrl: string;
  /** Set when the cookie is accepted on this host name alone. */
  ownHost: string | undefined;
}

export function dashboardCookieOf(config: Config): DashboardCookie {
  const dashboardUrl = dashboardUrlOf(config);
  return { name: dashboardCookieName(config.brand, dashboardUrl), dashboardUrl, ownHost: dashboardHostOf(config) };
}

const repeatedHeader = (name: string): Problem => ({
  code: 'invalid_request',
  message: `${name}: send one header with one credential.`,
});
const emptyCredential = (what: string): Problem => ({
  code: 'credentials_required',
  message: `${what} is empty. Put the key in it.`,
});
const CROSS_SITE: Problem = {
  code: 'credential_not_allowed',
  message: "The dashboard's cookie counts only on the dashboard's own pages. Send a key or a token instead.",
};

/** The cross-site request check. A write or a WebSocket needs Origin or Sec-Fetch-Site to show that it is from the dashboard. */
function isFromDashboard(request: RequestAttributes, { dashboardUrl, ownHost }: DashboardCookie): boolean {
  if (ownHost !== undefined && hostNameOf(request.host) !== ownHost) return false;
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (origin !== undefined) return isOwnOrigin(origin, request, dashboardUrl);
  const reads = (request.method === 'GET' || request.method === 'HEAD') && !request.webSocket;
  return site === 'same-origin' || (reads && (site === undefined || site === 'none'));
}

export function subprotocolsOf({ headers }: RequestAttributes): string[] {
  return headers['sec-websocket-protocol']?.split(',').map((name) => name.trim()) ?? [];
}

export function isSessionToken(text: string): boolean {
  return readJwtHeader(text)?.typ === SESSION_TOKEN;
}

export function bearerOf(authorization: string): string | undefined {
  return /^bearer( |$)/i.test(authorization) ? authorization.slice(7).trimStart() : undefined;
}

/** X-Api-Key, then the dashboard's cookie, then Authorization. The query string is never read. */
export function extractCredential(
  request: RequestAttributes,
  policy: RoutePolicy,
  cookie: DashboardCookie,
): RawCredential | Problem {
  const { authorization, cookie: cookies } = request.headers;
  if (authorization !== undefined && /(^bearer.*, |, bearer)/i.test(authorization))
    return repeatedHeader('Authorization');

  const apiKey = header(request.headers, 'x-api-key');
  if (apiKey !== undefined) {
    if (apiKey === '') return emptyCredential('The X-Api-Key header');
    return apiKey.includes(', ') ? repeatedHeader('X-Api-Key') : { text: apiKey, source: 'x-api-key' };
  }

  const signIn = policy.accepts.dashboard && cookies ? parseCookie(cookies)[cookie.name] : undefined;
  if (signIn && isFromDashboard(request, cookie)) return { text: signIn, source: 'cookie' };

  const bearer = authorization === undefined ? undefined : bearerOf(authorization);
  if (bearer !== undefined)
    return bearer === '' ? emptyCredential('The Bearer token') : { text: bearer, source: 'authorization' };

  const subprotocol = request.webSocket ? subprotocolsOf(request).find(isSessionToken) : undefined;
  if (subprotocol) return { text: subprotocol, source: 'subprotocol' };
  return signIn ? CROSS_SITE : { code: 'credentials_required' };
}
