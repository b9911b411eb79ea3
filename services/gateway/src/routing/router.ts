import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { preflightMethod } from '../http/cors.ts';
import { hostNameOf, type RequestAttributes } from '../http/request-attributes.ts';
import { dashboardHostOf } from './dashboard-host.ts';
import { RouteTable } from './route-table.ts';
import { dashboardHostTargets, publicTargets, type Target } from './targets.ts';

/** The routes of the public port. */
@Injectable()
export class Router {
  readonly #apiRoutes: RouteTable<Target>;
  readonly #dashboardRoutes: RouteTable<Target>;
  readonly #dashboardHost: string | undefined;

  constructor({ config }: Runtime) {
    this.#apiRoutes = new RouteTable(publicTargets(config));
    this.#dashboardRoutes = new RouteTable(dashboardHostTargets(config));
    this.#dashboardHost = dashboardHostOf(config);
  }

  /** A CORS preflight matches the route of the method that it asks about. */
  match({ method, url, headers, host }: RequestAttributes): Target | Problem {
    const routes = this.isDashboardHost(host) ? this.#dashboardRoutes : this.#apiRoutes;
    return routes.match(preflightMethod(method, headers) ?? method, url, headers);
  }

  /** For forward-auth, whose proxy serves only the API and handles preflights itself. */
  matchApi({ method, url, headers }: RequestAttributes): Target | Problem {
    return this.#apiRoutes.match(method, url, headers);
  }

  isDashboardHost(host: string): boolean {
    return this.#dashboardHost !== undefined && hostNameOf(host) === this.#dashboardHost;
  }
}
