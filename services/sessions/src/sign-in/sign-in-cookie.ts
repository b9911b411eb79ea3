import { Injectable } from '@nestjs/common';
import { dashboardUrlOf } from '@tollgate/config';
import { ApiError, COOKIE_WITHOUT_ORIGIN, dashboardCookieName } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';

const crossSite = (): ApiError =>
  new ApiError('credential_not_allowed', "This call is taken only from the dashboard's own pages.");

/** Reads and sets the dashboard's cookie, with CSRF protection. */
@Injectable()
export class SignInCookie {
  readonly #settings: Derived<{ name: string; origin: string; secure: boolean }>;

  constructor(runtime: Runtime) {
    this.#settings = runtime.derive((config) => {
      const url = dashboardUrlOf(config);
      return {
        name: dashboardCookieName(config.brand, url),
        origin: new URL(url).origin,
        secure: url.startsWith('https:'),
      };
    });
  }

  /** A browser names the origin of every POST, so a request that names none comes from a program. */
  refuseOtherSites({ headers }: FastifyRequest): void {
    const { origin, 'sec-fetch-site': site = 'none' } = headers;
    const host = String(headers['x-forwarded-host']);
    const dashboard = this.#settings.current;
    const own = [dashboard.origin, `https://${host}`, ...(dashboard.secure ? [] : [`http://${host}`])];
    if (origin === undefined ? site !== 'same-origin' && site !== 'none' : !own.includes(origin)) throw crossSite();
  }

  /** Makes no CSRF check. Call `refuseOtherSites` first if the request changes anything. */
  read({ headers }: FastifyRequest): string | undefined {
    return parseCookie(headers.cookie ?? '')[this.#settings.current.name] || undefined;
  }

  /** The cookie, else the bearer token. As in the gateway, a write by cookie needs Origin or Sec-Fetch-Site. */
  credentialOf(request: FastifyRequest): string | undefined {
    this.refuseOtherSites(request);
    const { origin, 'sec-fetch-site': site, authorization = '' } = request.headers;
    const cookie = this.read(request);
    if (cookie && (request.method === 'GET' || origin !== undefined || site === 'same-origin')) return cookie;
    const bearer = /^bearer +(\S+)$/i.exec(authorization)?.[1];
    if (cookie && !bearer) throw new ApiError('credential_not_allowed', COOKIE_WITHOUT_ORIGIN);
    return bearer;
  }

  /** Lax and not Strict, because a partner's site sends people to the consent screen. */
  set(reply: FastifyReply, value: string, expiresAt: Date): void {
    const maxAge = Math.max(0, Math.floor((expiresAt.getTime() - Date.now()) / 1_000));
    const { name, secure } = this.#settings.current;
    // The __Host- prefix requires this path, even if the dashboard is below another.
    const attributes = { path: '/', httpOnly: true, sameSite: 'lax', secure, maxAge } as const;
    reply.header('Set-Cookie', stringifySetCookie({ name, value, ...attributes }));
  }

  clear(reply: FastifyReply): void {
    this.set(reply, '', new Date(0));
  }
}
