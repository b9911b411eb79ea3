import { COOKIE_WITHOUT_ORIGIN, SESSION_TOKEN, type Problem } from '@tollgate/contracts';
import { readJwtHeader } from '@tollgate/secrets';
import { parseCookie } from 'cookie';
import { header, hostNameOf, isOwnOrigin, type RequestAttributes } from '../http/request-attributes.ts';
import type { RoutePolicy } from '../routing/targets.ts';
import type { CredentialPlaces, DashboardCookie } from './credential-places.ts';

interface RawCredential {
  text: string;
  source: 'key-header' | 'cookie' | 'authorization' | 'subprotocol';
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

function cookieRefusal({ headers, host }: RequestAttributes, { ownHost }: DashboardCookie): Problem {
  const onItsHost = ownHost === undefined || hostNameOf(host) === ownHost;
  const unmarked = headers.origin === undefined && headers['sec-fetch-site'] === undefined;
  return onItsHost && unmarked ? { ...CROSS_SITE, message: COOKIE_WITHOUT_ORIGIN } : CROSS_SITE;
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

/** The user name and password of basic auth. An imported key may hold a colon, so `KEY:` is split at its last. */
export function basicCredentialsOf(authorization: string): [user: string, password: string] | undefined {
  if (!/^basic /i.test(authorization)) return undefined;
  const text = Buffer.from(authorization.slice(6), 'base64').toString('latin1');
  const colon = text.endsWith(':') ? text.length - 1 : text.indexOf(':');
  return colon === -1 ? [text, ''] : [text.slice(0, colon), text.slice(colon + 1)];
}

function missingCredential({ keyHeaders, basicAuth }: CredentialPlaces): Problem {
  const places = [
    ...keyHeaders.map(({ name }) => `in the ${name} header`),
    'as "Authorization: Bearer <key>"',
    ...(basicAuth ? ['as the user name of basic auth'] : []),
  ];
  return { code: 'credentials_required', message: `Send an API key ${places.join(', or ')}.` };
}

/** The key headers in their order, then the dashboard's cookie, then Authorization. The query string is never read. */
export function extractCredential(
  request: RequestAttributes,
  policy: RoutePolicy,
  places: CredentialPlaces,
): RawCredential | Problem {
  const { cookie, keyHeaders, managementKeyHeaders } = places;
  const { authorization, cookie: cookies } = request.headers;
  if (authorization !== undefined && /(^(bearer|basic ).*, |, (bearer|basic ))/i.test(authorization))
    return repeatedHeader('Authorization');

  for (const { name, lower } of policy.management ? managementKeyHeaders : keyHeaders) {
    const key = header(request.headers, lower);
    if (key === undefined) continue;
    if (key === '') return emptyCredential(`The ${name} header`);
    return key.includes(', ') ? repeatedHeader(name) : { text: key, source: 'key-header' };
  }

  const signIn = policy.accepts.dashboard && cookies ? parseCookie(cookies)[cookie.name] : undefined;
  if (signIn && isFromDashboard(request, cookie)) return { text: signIn, source: 'cookie' };

  const bearer = authorization === undefined ? undefined : bearerOf(authorization);
  if (bearer !== undefined)
    return bearer === '' ? emptyCredential('The Bearer token') : { text: bearer, source: 'authorization' };

  const basic = places.basicAuth && authorization !== undefined ? basicCredentialsOf(authorization) : undefined;
  if (basic) {
    const text = basic[0] || basic[1];
    return text === '' ? emptyCredential('The user name of basic auth') : { text, source: 'authorization' };
  }

  const subprotocol = request.webSocket ? subprotocolsOf(request).find(isSessionToken) : undefined;
  if (subprotocol) return { text: subprotocol, source: 'subprotocol' };
  return signIn ? cookieRefusal(request, cookie) : missingCredential(places);
}
