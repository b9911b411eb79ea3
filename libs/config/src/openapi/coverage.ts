import { ACCOUNT_RESOURCES, OPEN_RESOURCES, PUBLIC_PAGES } from '@tollgate/contracts';
import { isPathParameter, pathSegments } from '../path-template.ts';
import type { ConfigFile } from '../schema/config.ts';
import { isOAuthOn } from '../schema/oauth.ts';
import { printable } from './document.ts';
import type { Operation } from './operations.ts';
import { operationName, routePathOf } from './route-path.ts';

const MAX_LISTED = 50;

export function managementPrefixes(basePath: string): string[] {
  return Object.keys({ ...ACCOUNT_RESOURCES, ...OPEN_RESOURCES }).map((name) => `${basePath}/${name}`);
}

function ownPrefixes(config: ConfigFile): string[] {
  const { dashboard, publicUrl, management } = config;
  const hasOwnHost = dashboard.url && new URL(dashboard.url).hostname !== URL.parse(publicUrl ?? '')?.hostname;
  const isOn = (page: string): boolean =>
    page.startsWith('/dashboard') ? dashboard.enabled && !hasOwnHost : isOAuthOn(config);
  return [...managementPrefixes(management.basePath), ...Object.keys(PUBLIC_PAGES).filter(isOn)];
}

/** A warning for each operation whose requests reach no route. */
export function unservedOperations(config: ConfigFile, operations: Operation[]): string[] {
  const routes = config.routes.map(({ path, methods }) => ({
    prefix: pathSegments(path).map((text) => (isPathParameter(text) ? undefined : text)),
    methods: methods?.includes('GET') ? [...methods, 'HEAD'] : (methods as string[] | undefined),
  }));
  const reserved = ownPrefixes(config).map(pathSegments);

  const warnings = operations.flatMap((operation) => {
    const segments = routePathOf(operation).segments.map(({ text }) => text);
    const leads = (prefix: (string | undefined)[]): boolean =>
      prefix.length <= segments.length && prefix.every((text, at) => text === undefined || text === segments[at]);
    const own = reserved.find(leads);
    const outranksOwn = (prefix: (string | undefined)[]): boolean =>
      !own || (prefix.length > own.length && own.every((text, at) => prefix[at] === text));
    const takes = (methods?: string[]): boolean => methods?.includes(operation.method) ?? operation.method !== 'TRACE';
    if (routes.some(({ prefix, methods }) => leads(prefix) && takes(methods) && outranksOwn(prefix))) return [];
    const cause = own ? `, as Tollgate keeps /${own.join('/')} for itself` : '';
    return `storefront.openapi has ${printable(operationName(operation))}, which no route serves${cause}.`;
  });
  const more = warnings.length - MAX_LISTED;
  return more > 0 ? [...warnings.slice(0, MAX_LISTED), `No route serves ${more} more of its operations.`] : warnings;
}
