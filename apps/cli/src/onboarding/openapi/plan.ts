import {
  managementPrefixes,
  operationsOf,
  printable,
  routePathOf,
  scopeDescriptions,
  SetupError,
} from '@tollgate/config';
import type { JsonObject, Operation } from '@tollgate/config';
import { PUBLIC_PAGES } from '@tollgate/contracts';
import { UNREVIEWED, usualSchemes } from './access.ts';
import { keySettings, type KeySettings } from './key-settings.ts';
import { Notes } from './notes.ts';
import { rulesFor, type Rule } from './rules.ts';
import { scopeNames } from './scope-names.ts';

const MAX_ROUTE_SCOPES = 100;
const MAX_DESCRIPTION_LENGTH = 200;
const MOVED_BASE_PATH = '/tollgate/v1';

export interface PlannedRoute {
  path: string;
  methods: string[];
  scopes: string[];
  isPublic: boolean;
  /** It only keeps the paths below a public route from being public too. */
  isGuard: boolean;
}

/** What a configuration needs in order to serve a document's operations. */
export interface ConfigPlan {
  upstream: string;
  routes: PlannedRoute[];
  /** Each with its description, if it has one. */
  scopes: Map<string, string>;
  keys: KeySettings;
  /** Set if the API has paths where Tollgate's own would be. */
  managementBasePath?: string;
  notes: Notes;
}

const pathOf = ({ segments }: Pick<Rule, 'segments'>): string => `/${segments.map(({ text }) => text).join('/')}`;

function isUnder(operation: Operation, prefixes: string[]): boolean {
  const path = `${pathOf(routePathOf(operation))}/`.toLowerCase();
  return prefixes.some((prefix) => path.startsWith(`${prefix}/`));
}

function servable(operations: Operation[], reserved: string[], notes: Notes): Operation[] {
  return operations.filter((operation) => {
    if (operation.hasOtherServers)
      notes.add('These have other servers too. Their routes have the first base path, and your upstream', operation);
    if (operation.method === 'TRACE') notes.add('TRACE is never forwarded, so these have no route', operation);
    else if (!isUnder(operation, reserved)) return true;
    else
      notes.add(
        'Tollgate keeps these paths for its own pages, so they have no route. See dashboard.url and oauth.enabled',
        operation,
      );
    return false;
  });
}

/** The routes hold the document's base path, so it must not be in the upstream's URL as well. */
function withoutBasePath(upstream: string, operations: Operation[], notes: Notes): string {
  const [url, basePath] = [new URL(upstream), operations[0]?.basePath ?? ''];
  const path = url.pathname.replace(/\/$/, '');
  if (!path || !basePath) return upstream;
  if (path.endsWith(basePath)) return url.origin + path.slice(0, -basePath.length);
  notes.add(
    "The upstream's path comes before the document's base path, so requests go to",
    url.origin + path + basePath,
  );
  return upstream;
}

/** One route for the methods of a path that have the same rule. */
function routesOf(rules: Rule[], names: Map<string, string>): PlannedRoute[] {
  const routes = new Map<string, PlannedRoute>();
  for (const rule of rules) {
    const scopes = rule.scopes.map((scope) => names.get(scope) ?? scope);
    const route = { path: pathOf(rule), scopes, isPublic: rule.isPublic, isGuard: rule.operations.length === 0 };
    const key = JSON.stringify(route);
    routes.set(key, { ...route, methods: [...(routes.get(key)?.methods ?? []), rule.method] });
  }
  return [...routes.values()].sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path)));
}

export function planConfig(document: JsonObject, upstream: string): ConfigPlan {
  const notes = new Notes();
  const all = operationsOf(document);
  const displaced = all.filter((one) => isUnder(one, managementPrefixes('/v1')));
  for (const one of displaced)
    notes.add(`Tollgate's management API has moved to ${MOVED_BASE_PATH}, to make way for these`, one);
  const managementBasePath = displaced.length > 0 ? MOVED_BASE_PATH : undefined;
  const operations = servable(
    all,
    [...Object.keys(PUBLIC_PAGES), ...managementPrefixes(managementBasePath ?? '/v1')],
    notes,
  );
  if (operations.length === 0)
    throw new SetupError(['The OpenAPI file has no operation to serve.', ...notes.summary()].join('\n'));

  const rules = rulesFor(operations, notes).map((rule) => {
    if (rule.scopes.length <= MAX_ROUTE_SCOPES) return rule;
    notes.add(
      `These would need more than ${MAX_ROUTE_SCOPES} scopes, so they need the scope "${UNREVIEWED}"`,
      pathOf(rule),
    );
    return { ...rule, scopes: [UNREVIEWED] };
  });
  const names = scopeNames([...new Set(rules.flatMap(({ scopes }) => scopes))].sort(), notes);
  const descriptions = scopeDescriptions(document);
  const describe = (text: unknown): string =>
    typeof text === 'string' ? printable(text.slice(0, MAX_DESCRIPTION_LENGTH)).trim() : '';
  return {
    upstream: withoutBasePath(upstream, operations, notes),
    routes: routesOf(rules, names),
    scopes: new Map([...names].map(([written, name]) => [name, describe(descriptions.get(written))])),
    keys: keySettings(document, usualSchemes(operations), notes),
    managementBasePath,
    notes,
  };
}
