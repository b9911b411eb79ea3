import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES } from '@tollgate/contracts';
import { isPathParameter, pathSegments } from '../path-template.ts';
import type { ConfigFile } from '../schema/config.ts';
import { isOAuthOn } from '../schema/oauth.ts';
import type { Route } from '../schema/routes.ts';
import { printable } from './document.ts';
import type { Operation } from './operations.ts';
import { operationName, routePathOf } from './route-path.ts';

const MAX_LISTED = 50;

export function managementPrefixes(basePath: string): string[] {
  return Object.keys({ ...ACCOUNT_RESOURCES, ...OPEN_RESOURCES }).map((name) => `${basePath}/${name}`);
}

/** The prefixes of the public port that Tollgate keeps for itself. */
export function ownPrefixes(config: ConfigFile): string[] {
  const { dashboard, publicUrl, management } = config;
  const hasOwnHost = dashboard.url && new URL(dashboard.url).hostname !== URL.parse(publicUrl ?? '')?.hostname;
  const isOn = (page: string): boolean =>
    page.startsWith('/dashboard') ? dashboard.enabled && !hasOwnHost : isOAuthOn(config);
  return [...managementPrefixes(management.basePath), ...Object.keys(PUBLIC_PAGES).filter(isOn)];
}

type Prefix = (string | undefined)[];

/** The most segments win, then the leftmost literal, then a named host. Routes of other hosts come last. */
function rankOf({ hosts }: Route, prefix: Prefix, publicHost: string): string {
  const shape = prefix.map((text) => (text === undefined ? 0 : 1)).join('');
  const host = hosts?.includes(publicHost);
  return `${host === false ? 0 : 1}${String(prefix.length).padStart(3, '0')}${shape}${host ? 1 : 0}`;
}

/** Finds the route that serves an operation, and the prefix of Tollgate's own that its path lies under. */
export function routeFinder(config: ConfigFile): (operation: Operation) => { route?: Route; own?: string[] } {
  const publicHost = URL.parse(config.publicUrl ?? '')?.hostname ?? '';
  const routes = config.routes
    .map((route) => {
      const prefix = pathSegments(route.path).map((text) => (isPathParameter(text) ? undefined : text));
      const methods: string[] | undefined = route.methods?.includes('GET') ? [...route.methods, 'HEAD'] : route.methods;
      return { route, prefix, methods, rank: rankOf(route, prefix, publicHost) };
    })
    .sort((a, b) => b.rank.localeCompare(a.rank));
  const reserved = ownPrefixes(config).map(pathSegments);

  return (operation) => {
    const segments = routePathOf(operation).segments.map(({ text }) => text);
    const leads = (prefix: Prefix): boolean =>
      prefix.length <= segments.length && prefix.every((text, at) => text === undefined || text === segments[at]);
    const own = reserved.find(leads);
    const outranksOwn = (prefix: Prefix): boolean =>
      !own || (prefix.length > own.length && own.every((text, at) => prefix[at] === text));
    const takes = (methods?: string[]): boolean => methods?.includes(operation.method) ?? operation.method !== 'TRACE';
    const found = routes.find(({ prefix, methods }) => leads(prefix) && takes(methods) && outranksOwn(prefix));
    return { route: found?.route, own };
  };
}

/** A warning for each operation whose requests reach no route. */
export function unservedOperations(config: ConfigFile, operations: Operation[]): string[] {
  const routeOf = routeFinder(config);
  const warnings = operations.flatMap((operation) => {
    const { route, own } = routeOf(operation);
    if (route) return [];
    const cause = own ? `, as Tollgate keeps /${own.join('/')} for itself` : '';
    return `storefront.openapi has ${printable(operationName(operation))}, which no route serves${cause}.`;
  });
  const more = warnings.length - MAX_LISTED;
  return more > 0 ? [...warnings.slice(0, MAX_LISTED), `No route serves ${more} more of its operations.`] : warnings;
}
