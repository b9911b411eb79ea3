import { Injectable } from '@nestjs/common';
import type { Route } from '@tollgate/config';
import type { Problem, ServiceName } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { ConnectionPool } from '../upstream/connection-pool.ts';

const SERVICE_TIMEOUT_MS = 20_000;
/** An import answers once the whole file is in. */
const IMPORT_TIMEOUT_MS = 600_000;

export interface Destination {
  pool: ConnectionPool;
  origin: string;
  /** The path of the upstream's URL, which goes before the request's. */
  basePath: string;
  timeout: number;
  idleTimeout: number;
  maxBodySize: number;
  unreachable: Problem;
  timedOut: Problem;
}

/** Where requests are sent, with one pool of connections for each origin. */
@Injectable()
export class Destinations {
  readonly #pools = new Map<string, ConnectionPool>();
  readonly #upstreams = new Map<Route, { live: Destination; test: Destination | undefined }>();

  constructor(private readonly runtime: Runtime) {
    for (const route of runtime.config.routes) {
      const to = (url: string): Destination => ({
        ...this.#at(url),
        timeout: route.timeout,
        idleTimeout: route.idleTimeout,
        unreachable: { code: 'upstream_unavailable' },
        timedOut: { code: 'upstream_timeout' },
      });
      this.#upstreams.set(route, {
        live: to(route.upstream),
        test: route.testUpstream ? to(route.testUpstream) : undefined,
      });
    }
  }

  upstream(route: Route, environment: 'live' | 'test'): Destination | undefined {
    return this.#upstreams.get(route)?.[environment];
  }

  service(name: ServiceName, path: string): Destination | undefined {
    const url = this.runtime.env.serviceUrls[name];
    if (!url) return undefined;
    const unavailable: Problem = {
      code: 'service_unavailable',
      message: `The ${name} service is away. Try again shortly.`,
    };
    const timeout = path.startsWith('/admin/v1/key-imports') ? IMPORT_TIMEOUT_MS : SERVICE_TIMEOUT_MS;
    return { ...this.#at(url), timeout, idleTimeout: timeout, unreachable: unavailable, timedOut: unavailable };
  }

  closeExpired(now: number): void {
    for (const pool of this.#pools.values()) pool.closeExpired(now);
  }

  close(): void {
    for (const pool of this.#pools.values()) pool.close();
  }

  #at(url: string): Pick<Destination, 'pool' | 'origin' | 'basePath' | 'maxBodySize'> {
    const { origin, pathname } = new URL(url);
    const pool = this.#pools.get(origin) ?? new ConnectionPool(origin);
    this.#pools.set(origin, pool);
    return { pool, origin, basePath: pathname.replace(/\/$/, ''), maxBodySize: this.runtime.config.limits.maxBodySize };
  }
}
