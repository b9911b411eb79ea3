import type { AnyJson, Reply, RequestOptions } from './http.ts';
import type { Installation } from './installation.ts';

export interface SignedIn {
  /** The dashboard's JWT, which also works as a bearer token. */
  token: string;
  /** The value of a Cookie header. */
  cookie: string;
  /** Where the cookie was set. */
  origin: string;
  /** What /dashboard/api/me would say. */
  me: AnyJson;
  /** Calls as the dashboard's own page would. */
  call(path: string, options?: RequestOptions & { gateway?: number }): Promise<Reply>;
}

/** Stores the cookie that `reply` sets, as a browser on `origin` would. */
export function signedInBy(tollgate: Installation, reply: Reply, origin = tollgate.url): SignedIn {
  const cookie = reply.headers['set-cookie']?.[0]?.split(';')[0];
  if (reply.status !== 200 || !cookie) throw new Error(`Signing in gave ${reply.status} ${reply.text}`);
  const own = { cookie, origin, host: new URL(origin).host };
  return {
    token: cookie.slice(cookie.indexOf('=') + 1),
    cookie,
    origin,
    me: reply.data as unknown,
    call: (path, options = {}) => tollgate.call(path, { ...options, headers: { ...own, ...options.headers } }),
  };
}

/** Sends the request of the button on a sign-in link's page. */
export function redeemLink(tollgate: Installation, link: string): Promise<Reply> {
  const { origin, host, hash } = new URL(link);
  return tollgate.call('/dashboard/api/sign-in', { body: { token: hash.slice(1) }, headers: { origin, host } });
}

export async function followLink(tollgate: Installation, link: string): Promise<SignedIn> {
  return signedInBy(tollgate, await redeemLink(tollgate, link), new URL(link).origin);
}

/** Signs in with an operator's link, as the member with this address or else as the account's first admin. */
export async function signIn(tollgate: Installation, accountId: string, email?: string): Promise<SignedIn> {
  const { url } = (await tollgate.adminOrThrow('POST', `/accounts/${accountId}/login-links`, { email })) as {
    url: string;
  };
  return followLink(tollgate, url);
}
