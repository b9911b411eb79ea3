import { hash } from 'node:crypto';
import {
  isOAuthOn,
  pathPattern,
  pathSegments,
  upstreamOf,
  type Alias,
  type Config,
  type RateLimit,
  type Route,
} from '@tollgate/config';
import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES, type ServiceName } from '@tollgate/contracts';
import { dashboardHostOf } from './dashboard-host.ts';
import type { Routable } from './route-tree.ts';

export type CredentialKind = 'secret' | 'session' | 'oauth' | 'dashboard';

/** A route's settings for meters and concurrency. */
export interface RouteMetering extends Pick<Route, 'path' | 'protocol' | 'meters' | 'maxConcurrent' | 'allowStateful'> {
  /** Names its concurrency slots. */
  routeId: string;
  /** With `stripPrefix`: the path of the upstream's URL, which takes the place of `path`. */
  replacedBy: string | undefined;
  /** Whether usage is read from its responses. */
  readsResponse: boolean;
}

/** What authentication, the access rules and admission need to know about a route. */
export interface RoutePolicy {
  /** The configured path, with any parameters unfilled. It names the route in usage, metrics and traces. */
  path: string;
  accepts: Readonly<Record<CredentialKind, boolean>>;
  scopes: readonly string[];
  /** Undefined if every plan may call the route. */
  plans: readonly string[] | undefined;
  /** For each account. `routeId` is the same on every replica, and after a reload. */
  rateLimits: readonly (RateLimit & { routeId: string })[];
  /** The upstream's statuses under 500 that cost nothing. */
  freeStatuses: ReadonlySet<number>;
  cost: number;
  /** Undefined for management calls. */
  metering: RouteMetering | undefined;
  /** False where the end of a call is not seen, as in forward-auth. */
  takesSlots: boolean;
  /** Management calls are free, have limits of their own, and stay open to a suspended account. */
  management: boolean;
  hasTestMode: boolean;
}

/** One of the operator's routes. Without a policy it is public. */
export interface UpstreamTarget extends Routable {
  kind: 'upstream';
  route: Route;
  /** Those of its upstream's servers. */
  origins: ReadonlySet<string>;
  /** How many segments are cut from the front of the path. */
  strippedSegments: number;
  policy: RoutePolicy | undefined;
}

/** One of Tollgate's own routes. Without a policy, the service authenticates the caller itself. */
export interface ServiceTarget extends Routable {
  kind: 'service';
  service: ServiceName;
  /** What `path` is called at the service. */
  servicePath: string;
  /** Set if the route is one of `management.aliases`. */
  alias?: Alias;
  policy: RoutePolicy | undefined;
}

export type Target = UpstreamTarget | ServiceTarget;

/** Pages on any origin call this route to mint a session. */
export function isMint(target: Target): boolean {
  return target.kind === 'service' && target.servicePath === '/v1/session';
}

const NO_STATUSES: ReadonlySet<number> = new Set();

function expandStatuses(statuses: Route['freeStatuses']): Set<number> {
  const codesOf = (status: string | number): number[] =>
    /xx/.test(String(status))
      ? Array.from({ length: 100 }, (_, i) => parseInt(String(status)) * 100 + i)
      : [Number(status)];
  return new Set(statuses.filter((status) => status !== '5xx').flatMap(codesOf));
}

/** Methods and hosts count only where routes share a path, so that changing them elsewhere resets no limit. */
function routeIdOf({ path, methods, hosts }: Route, samePath: readonly Route[]): string {
  const pattern = pathPattern(path);
  const shared = samePath.filter(({ rateLimits, maxConcurrent }) => rateLimits.length > 0 || maxConcurrent).length > 1;
  const identity = shared ? [pattern, methods?.toSorted(), hosts?.toSorted()] : [pattern];
  return hash('sha256', JSON.stringify(identity), 'base64url').slice(0, 16);
}

function meteringOf(route: Route, routeId: string, config: Config): RouteMetering {
  const { path, protocol, meters, maxConcurrent, allowStateful } = route;
  const [url] = upstreamOf(config, route.upstream).urls;
  const replacedBy = route.stripPrefix && url ? new URL(url).pathname.replace(/\/$/, '') : undefined;
  const readsResponse = protocol !== undefined || Object.values(meters ?? {}).some(({ posted }) => !posted);
  return { path, protocol, meters, maxConcurrent, allowStateful, routeId, replacedBy, readsResponse };
}

function upstreamTarget(route: Route, config: Config, samePath: readonly Route[]): UpstreamTarget {
  const { path, hosts, scopes, plans, cost, auth } = route;
  const takes = (kind: CredentialKind): boolean => auth.includes(kind);
  const accepts = {
    secret: takes('secret'),
    session: takes('session'),
    oauth: takes('oauth'),
    dashboard: takes('dashboard'),
  };
  const routeId = routeIdOf(route, samePath);
  const policy: RoutePolicy = {
    path,
    accepts,
    scopes,
    plans,
    rateLimits: route.rateLimits.map((limit) => ({ ...limit, routeId })),
    freeStatuses: expandStatuses(route.freeStatuses),
    cost,
    metering: meteringOf(route, routeId, config),
    takesSlots: true,
    management: false,
    hasTestMode: route.testUpstream !== undefined,
  };
  return {
    kind: 'upstream',
    path,
    hosts,
    methods: route.methods?.includes('GET') ? [...route.methods, 'HEAD'] : route.methods,
    route,
    origins: new Set(upstreamOf(config, route.upstream).urls.map((url) => new URL(url).origin)),
    strippedSegments: route.stripPrefix ? pathSegments(path).length : 0,
    policy: auth.includes('none') ? undefined : policy,
  };
}

function upstreamTargets(config: Config): UpstreamTarget[] {
  const byPattern = Map.groupBy(config.routes, ({ path }) => pathPattern(path));
  return [...byPattern.values()].flatMap((routes) => routes.map((route) => upstreamTarget(route, config, routes)));
}

function serviceTargets({ management }: Config): ServiceTarget[] {
  const based = ([name, service]: [string, ServiceName]): ServiceTarget => ({
    kind: 'service',
    path: `${management.basePath}/${name}`,
    service,
    servicePath: `/v1/${name}`,
    reserved: true,
    policy: undefined,
  });
  const accepts = { secret: true, session: false, oauth: true, dashboard: true };
  const managed = (target: ServiceTarget): ServiceTarget => ({
    ...target,
    policy: {
      path: target.path,
      accepts,
      scopes: [],
      plans: undefined,
      rateLimits: [],
      freeStatuses: NO_STATUSES,
      cost: 0,
      metering: undefined,
      takesSlots: false,
      management: true,
      hasTestMode: true,
    },
  });
  return [...Object.entries(ACCOUNT_RESOURCES).map(based).map(managed), ...Object.entries(OPEN_RESOURCES).map(based)];
}

/** An alias has the service and the policy of the resource that it leads to. */
function aliasTargets(config: Config, ownTargets: readonly ServiceTarget[]): ServiceTarget[] {
  return config.management.aliases.flatMap((alias) => {
    const { path, method } = alias.route;
    const servicePath = `/v1${alias.to.path}`;
    const resource = ownTargets
      .filter((target) => target.policy && `${servicePath}/`.startsWith(`${target.servicePath}/`))
      .toSorted((a, b) => b.servicePath.length - a.servicePath.length)[0];
    if (!resource) return [];
    const methods = method === 'GET' ? ['GET', 'HEAD'] : [method];
    return { ...resource, path, methods, servicePath, alias, reserved: false, whole: true };
  });
}

export function pageTargets(pages: Readonly<Record<string, ServiceName>>): ServiceTarget[] {
  return Object.entries(pages).map(([path, service]) => ({
    kind: 'service',
    path,
    service,
    servicePath: path,
    reserved: true,
    policy: undefined,
  }));
}

/** Tollgate's own come first, as they win over a route with the same path. */
export function publicTargets(config: Config): Target[] {
  const hasDashboard = config.dashboard.enabled && dashboardHostOf(config) === undefined;
  const isOn = (page: ServiceTarget): boolean => (isDashboardPage(page) ? hasDashboard : isOAuthOn(config));
  const own = serviceTargets(config);
  return [...own, ...pageTargets(PUBLIC_PAGES).filter(isOn), ...upstreamTargets(config), ...aliasTargets(config, own)];
}

/** All that a dashboard's own host serves, so that no upstream's page can ever run in its origin. */
export function dashboardHostTargets(config: Config): Target[] {
  const managed = serviceTargets(config).filter((one) => one.policy ?? one.servicePath === '/v1/billing/plans');
  return [...managed, ...pageTargets(PUBLIC_PAGES).filter(isDashboardPage)];
}

function isDashboardPage({ path }: ServiceTarget): boolean {
  return path.startsWith('/dashboard');
}
