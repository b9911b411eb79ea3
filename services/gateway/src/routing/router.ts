import { Injectable } from '@nestjs/common';
import type { Config } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import { preflightMethod } from '../http/cors.ts';
import { hostNameOf, type RequestAttributes } from '../http/request-attributes.ts';
import { dashboardHostOf } from './dashboard-host.ts';
import { holdToStem } from './format-suffix.ts';
import { RouteTable } from './route-table.ts';
import { dashboardHostTargets, publicTargets, type Target } from './targets.ts';

interface RouteTables {
  api: RouteTable<Target>;
  dashboard: RouteTable<Target>;
  dashboardHost: string | undefined;
}

function tablesOf(config: Config): RouteTables {
  return {
    api: new RouteTable(publicTargets(config), holdToStem),
    dashboard: new RouteTable(dashboardHostTargets(config)),
    dashboardHost: dashboardHostOf(config),
  };
}

/** The routes of the public port. */
@Injectable()
export class Router {
  readonly #tables: Derived<RouteTables>;

  constructor(runtime: Runtime) {
    this.#tables = runtime.derive(tablesOf);
  }

  /** A CORS preflight matches the route of the method that it asks about. */
  match(request: RequestAttributes): Target | Problem {
    const { api, dashboard } = this.#tables.current;
    const method = preflightMethod(request.method, request.headers) ?? request.method;
    return matchIn(this.isDashboardHost(request.host) ? dashboard : api, method, request);
  }

  /** For forward-auth, whose proxy serves only the API and handles preflights itself. */
  matchApi(request: RequestAttributes): Target | Problem {
    return matchIn(this.#tables.current.api, request.method, request);
  }

  isDashboardHost(host: string): boolean {
    const { dashboardHost } = this.#tables.current;
    return dashboardHost !== undefined && hostNameOf(host) === dashboardHost;
  }
}

function matchIn(table: RouteTable<Target>, method: string, request: RequestAttributes): Target | Problem {
  const { url, headers, host, forwardedHost } = request;
  const target = table.match(method, url, headers, host);
  if ('code' in target || forwardedHost === undefined || forwardedHost === host) return target;
  return table.checkForwardedHost(target, method, url, forwardedHost) ?? target;
}
