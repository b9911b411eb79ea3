import { isOAuthOn, type Config, type Route } from '@tollgate/config';
import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES, type ServiceName } from '@tollgate/contracts';
import { dashboardHostOf } from './dashboard-host.ts';

export type CredentialKind = 'secret' | 'session' | 'oauth' | 'dashboard';

/** What authentication, the access rules and admission need to know about a route. */
export interface RoutePolicy {
  /** The configured prefix. It names the route in usage, metrics and traces. */
  path: string;
  accepts: Readonly<Record<CredentialKind, boolean>>;
  scopes: readonly string[];
  cost: number;
  /** Management calls are free, have limits of their own, and stay open to a suspended account. */
  management: boolean;
  hasTestMode: boolean;
}

interface Matchable {
  path: string;
  methods?: readonly string[];
}

/** One of the operator's routes. Without a policy it is public. */
export interface UpstreamTarget extends Matchable {
  kind: 'upstream';
  route: Route;
  policy: RoutePolicy | undefined;
}

/** One of Tollgate's own routes. Without a policy, the service authenticates the caller itself. */
export interface ServiceTarget extends Matchable {
  kind: 'service';
  service: ServiceName;
  /** What `path` is called at the service. */
  servicePath: string;
  policy: RoutePolicy | undefined;
}

export type Target = UpstreamTarget | ServiceTarget;

/** Pages on any origin call this route to mint a session. */
export function isMint(target: Target): boolean {
  return target.kind === 'service' && target.servicePath === '/v1/session';
}

function upstreamTarget(route: Route): UpstreamTarget {
  const { path, scopes, cost, auth } = route;
  const takes = (kind: CredentialKind): boolean => auth.includes(kind);
  const accepts = {
    secret: takes('secret'),
    session: takes('session'),
    oauth: takes('oauth'),
    dashboard: takes('dashboard'),
  };
  const policy = { path, accepts, scopes, cost, management: false, hasTestMode: route.testUpstream !== undefined };
  const methods = route.methods?.includes('GET') ? [...route.methods, 'HEAD'] : route.methods;
  return { kind: 'upstream', path, methods, route, policy: auth.includes('none') ? undefined : policy };
}

function serviceTargets({ management }: Config): ServiceTarget[] {
  const based = ([name, service]: [string, ServiceName]): ServiceTarget => ({
    kind: 'service',
    path: `${management.basePath}/${name}`,
    service,
    servicePath: `/v1/${name}`,
    policy: undefined,
  });
  const accepts = { secret: true, session: false, oauth: true, dashboard: true };
  const managed = (target: ServiceTarget): ServiceTarget => ({
    ...target,
    policy: { path: target.path, accepts, scopes: [], cost: 0, management: true, hasTestMode: true },
  });
  return [...Object.entries(ACCOUNT_RESOURCES).map(based).map(managed), ...Object.entries(OPEN_RESOURCES).map(based)];
}

export function pageTargets(pages: Readonly<Record<string, ServiceName>>): ServiceTarget[] {
  return Object.entries(pages).map(([path, service]) => ({
    kind: 'service',
    path,
    service,
    servicePath: path,
    policy: undefined,
  }));
}

/** Tollgate's own come first, as they win over a route with the same path. */
export function publicTargets(config: Config): Target[] {
  const hasDashboard = config.dashboard.enabled && dashboardHostOf(config) === undefined;
  const isOn = (page: ServiceTarget): boolean => (isDashboardPage(page) ? hasDashboard : isOAuthOn(config));
  return [...serviceTargets(config), ...pageTargets(PUBLIC_PAGES).filter(isOn), ...config.routes.map(upstreamTarget)];
}

/** All that a dashboard's own host serves, so that no upstream's page can ever run in its origin. */
export function dashboardHostTargets(config: Config): Target[] {
  const managed = serviceTargets(config).filter(({ policy }) => policy);
  return [...managed, ...pageTargets(PUBLIC_PAGES).filter(isDashboardPage)];
}

function isDashboardPage({ path }: ServiceTarget): boolean {
  return path.startsWith('/dashboard');
}
