import { Injectable } from '@nestjs/common';
import { readUpstreamHeaders, upstreamOf, type Config, type Route, type Upstream } from '@tollgate/config';
import type { Problem, ServiceName } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import { canonicalHeaderName } from '../http/header-names.ts';
import { ConnectionPool } from '../upstream/connection-pool.ts';
import { LoadBalancer } from '../upstream/load-balancer.ts';
import { UpstreamServer } from '../upstream/upstream-server.ts';

const SERVICE_TIMEOUT_MS = 20_000;
/** An import answers once the whole file is in. */
const IMPORT_TIMEOUT_MS = 600_000;

/** An upstream as the proxy uses it. */
export interface ActiveUpstream {
  settings: Upstream;
  balancer: LoadBalancer;
  /** The upstream's own headers, as names and values in turn. The values are secrets. */
  headers: readonly string[];
  /** Their names, from `canonicalHeaderName`. */
  headerNames: ReadonlySet<string>;
}

export interface Destination {
  upstream: ActiveUpstream;
  timeout: number;
  idleTimeout: number;
  maxBodySize: number;
  unreachable: Problem;
  timedOut: Problem;
}

type Upstreams = ReadonlyMap<string, ActiveUpstream>;
/** By origin. */
type Pools = Map<string, ConnectionPool>;

/** Where requests are sent. Connection pools, and what is known of a server's health, outlast a reload. */
@Injectable()
export class Destinations {
  readonly #poolsInUse = new Set<ConnectionPool>();
  readonly #services = new Map<ServiceName, ActiveUpstream>();
  /** By route object, so a request that was routed before a reload still finds its own. */
  readonly #byRoute = new WeakMap<Route, { live: Destination; test: Destination | undefined }>();
  readonly #upstreams: Derived<Upstreams>;

  constructor(private readonly runtime: Runtime) {
    this.#upstreams = runtime.derive((config, previous) => this.#prepare(config, previous));
  }

  /** Those that routes use, by name or URL. */
  get upstreams(): Upstreams {
    return this.#upstreams.current;
  }

  upstream(route: Route, environment: 'live' | 'test'): Destination | undefined {
    return this.#byRoute.get(route)?.[environment];
  }

  service(name: ServiceName, path: string): Destination | undefined {
    const { config, env } = this.runtime;
    const url = env.serviceUrls[name];
    if (!url) return undefined;
    const upstream = this.#services.get(name) ?? this.#activate(upstreamOf(config, url), [], undefined, new Map());
    this.#services.set(name, upstream);
    const unavailable: Problem = {
      code: 'service_unavailable',
      message: `The ${name} service is away. Try again shortly.`,
    };
    const timeout = path.startsWith('/admin/v1/key-imports') ? IMPORT_TIMEOUT_MS : SERVICE_TIMEOUT_MS;
    const { maxBodySize } = config.limits;
    return { upstream, timeout, idleTimeout: timeout, maxBodySize, unreachable: unavailable, timedOut: unavailable };
  }

  closeExpired(now: number): void {
    for (const pool of this.#poolsInUse) pool.closeExpired(now);
  }

  close(): void {
    for (const pool of this.#poolsInUse) pool.close();
  }

  /** It throws if a variable that a header names is missing. */
  #prepare(config: Config, previous: Upstreams = new Map()): Upstreams {
    const servers = [...previous.values()].flatMap(({ balancer }) => balancer.servers);
    const pools: Pools = new Map(servers.map(({ origin, pool }) => [origin, pool]));
    const headers = readUpstreamHeaders(config.upstreams, process.env);
    const upstreams = new Map<string, ActiveUpstream>();
    for (const route of config.routes) {
      const to = (reference: string): Destination => {
        const upstream =
          upstreams.get(reference) ??
          this.#activate(upstreamOf(config, reference), headers.get(reference) ?? [], previous.get(reference), pools);
        upstreams.set(reference, upstream);
        return {
          upstream,
          timeout: route.timeout,
          idleTimeout: route.idleTimeout,
          maxBodySize: config.limits.maxBodySize,
          unreachable: { code: 'upstream_unavailable' },
          timedOut: { code: 'upstream_timeout' },
        };
      };
      this.#byRoute.set(route, {
        live: to(route.upstream),
        test: route.testUpstream ? to(route.testUpstream) : undefined,
      });
    }
    return upstreams;
  }

  #activate(
    settings: Upstream,
    headers: readonly string[],
    previous: ActiveUpstream | undefined,
    pools: Pools,
  ): ActiveUpstream {
    const kept = previous?.settings.healthPath === settings.healthPath ? previous : undefined;
    const servers = settings.urls.map(
      (url) =>
        kept?.balancer.servers[kept.settings.urls.indexOf(url)] ?? new UpstreamServer(url, this.#poolOf(url, pools)),
    );
    const headerNames = new Set(Object.keys(settings.headers).map(canonicalHeaderName));
    return { settings, balancer: new LoadBalancer(servers), headers, headerNames };
  }

  #poolOf(url: string, pools: Pools): ConnectionPool {
    const { origin } = new URL(url);
    const pool = pools.get(origin) ?? new ConnectionPool(origin, this.#poolsInUse);
    pools.set(origin, pool);
    return pool;
  }
}
