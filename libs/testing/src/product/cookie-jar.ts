import { parseSetCookie } from 'cookie';
import type { Reply, RequestOptions } from './http.ts';
import type { Installation } from './installation.ts';

/**
 * Keeps cookies across redirects, as a browser does. Every request goes to the gateway, whatever host its URL names.
 */
export class CookieJar {
  readonly #cookies = new Map<string, { host: string; path: string; pair: string }>();
  readonly #tollgate: Installation;

  constructor(tollgate: Installation) {
    this.#tollgate = tollgate;
  }

  keep(url: string, setCookie: string): void {
    const { name, value, path = '/' } = parseSetCookie(setCookie);
    const host = new URL(url).hostname;
    const key = `${host} ${path} ${name}`;
    if (value) this.#cookies.set(key, { host, path, pair: `${name}=${value}` });
    else this.#cookies.delete(key);
  }

  async visit(url: string, options: RequestOptions = {}): Promise<Reply> {
    const { host, hostname, pathname, search } = new URL(url);
    const sent = [...this.#cookies.values()].filter((one) => one.host === hostname && pathname.startsWith(one.path));
    const headers = { host, accept: 'text/html', cookie: sent.map(({ pair }) => pair).join('; '), ...options.headers };
    const reply = await this.#tollgate.call(pathname + search, { ...options, headers });
    for (const cookie of reply.headers['set-cookie'] ?? []) this.keep(url, cookie);
    return reply;
  }

  /** Follows redirects among the OAuth pages. `url` is that of the last page, or of the first one beyond them. */
  async follow(url: string, options?: RequestOptions): Promise<{ url: string; reply: Reply }> {
    const reply = await this.visit(url, options);
    if (!reply.headers.location) return { url, reply };
    const next = new URL(reply.headers.location, url);
    return /^\/(oauth|dashboard\/consent)\//.test(next.pathname) ? this.follow(next.href) : { url: next.href, reply };
  }
}
