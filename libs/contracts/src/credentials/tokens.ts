import { z } from 'zod';
import { id } from '../ids.ts';

/** Each kind of JWT has its own `typ` and its own derived key, so none can pass for another. */
export const SESSION_TOKEN = 'session+jwt';
export const DASHBOARD_TOKEN = 'dashboard+jwt';

/** OAuth access tokens are opaque and start with this. */
export const OAUTH_TOKEN_PREFIX = 'tgoat_';

export const sessionClaims = z.object({
  /** The lookup id of the publishable key. */
  sub: z.string().max(32),
  origin: z.string().max(300),
  /** From `networkOf`. */
  net: z.string().max(64),
  /** When the session's first token was minted, in Unix seconds. */
  minted: z.int(),
  iat: z.int(),
  exp: z.int(),
});
export type SessionClaims = z.output<typeof sessionClaims>;

export const dashboardClaims = z.object({
  /** The id of the sign-in, which is also its lookup in `sessions.credentials`. */
  sub: id,
  exp: z.int(),
});

/** No token outlives its session's refresh window. Times are Unix seconds, and durations milliseconds. */
export function sessionExpiry(minted: number, now: number, settings: { ttl: number; refreshWindow: number }): number {
  return Math.floor(Math.min(now + settings.ttl / 1_000, minted + settings.refreshWindow / 1_000));
}

/** Over HTTPS the __Host- prefix stops a sibling subdomain from planting the cookie. */
export function dashboardCookieName(brand: string, dashboardUrl: string): string {
  return `${dashboardUrl.startsWith('https:') ? '__Host-' : ''}${brand.toLowerCase()}_session`;
}

export const COOKIE_WITHOUT_ORIGIN =
  "The Origin header is missing, and the dashboard's cookie does not count without it. A program should send a key or a bearer token.";
