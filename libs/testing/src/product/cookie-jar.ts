import { parseSetCookie } from 'cookie';
import type { Reply, RequestOptions } from './http.ts';
import type { Installation } from './installation.ts';

/** As much of a browser as a chain of redirects needs. Whatever host a URL names, the request goes to the gateway. */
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

  async visit(url: string, sending: RequestOptions = {}): Promise<Reply> {
    const { host, hostname, pathname, search } = new URL(url);
    const sent = [...this.#cookies.values()].filter((one) => one.host === hostname && pathname.startsWith(one.path));
    const headers = { host, accept: 'text/html', cookie: sent.map(({ pair }) => pair).join('; '), ...sending.headers };
    const reply = await this.#tollgate.call(pathname + search, { ...sending, headers });
    for (const cookie of reply.headers['set-cookie'] ?? []) this.keep(url, cookie);
    return reply;
  }

  /** Follows redirects among the OAuth pages. `url` is that of the last page, or of the first one beyond them. */
  async follow(url: string, sending?: RequestOptions): Promise<{ url: string; reply: Reply }> {
    const reply = await this.visit(url, sending);
    if (!reply.headers.location) return { url, reply };
    const next = new URL(reply.headers.location, url);
    return /^\/(oauth|dashboard\/consent)\//.test(next.pathname) ? this.follow(next.href) : { url: next.href, reply };
  }
}
