import type { ConnectionPool } from './connection-pool.ts';

/** How long a server that could not be reached gets no calls, if another can take them. */
const SKIP_MS = 10_000;

/** One of an upstream's URLs. */
export class UpstreamServer {
  readonly origin: string;
  /** For the Host header. */
  readonly host: string;
  /** The URL's path as it was written, and without its trailing slash. */
  readonly path: string;
  readonly basePath: string;
  /** False while its health check fails. */
  healthy = true;
  #skipUntil = 0;

  constructor(
    url: string,
    readonly pool: ConnectionPool,
  ) {
    const { origin, host, pathname } = new URL(url);
    this.origin = origin;
    this.host = host;
    this.path = pathname;
    this.basePath = pathname.replace(/\/$/, '');
  }

  get available(): boolean {
    return this.healthy && Date.now() >= this.#skipUntil;
  }

  markUnreachable(): void {
    this.#skipUntil = Date.now() + SKIP_MS;
  }

  /** `rest` is the request's path and query. Its path is empty if `stripPrefix` took all of it. */
  urlOf(rest: string): string {
    return (rest[0] === '/' ? this.basePath : this.path) + rest;
  }
}
