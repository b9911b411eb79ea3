import { formatDuration } from '../duration.ts';
import { routeFinder } from '../openapi/coverage.ts';
import { objectOf, type JsonObject } from '../openapi/document.ts';
import { operationsOf } from '../openapi/operations.ts';
import type { ConfigFile } from '../schema/config.ts';
import { metersOf } from '../schema/metering.ts';
import type { Route } from '../schema/routes.ts';
import { docOperation, type DocOperation } from './doc-operation.ts';
import { DocSchemas, listOf } from './doc-schemas.ts';
import { listedPlans } from './listed-plans.ts';

export interface ApiDocs {
  /** OpenAPI 3, cut down to what the docs page shows. Each operation has its route's rules in `x-access`. */
  document: JsonObject;
  /** A GET that a new account's first key can call as it stands, if there is one. */
  examplePath: string | undefined;
}

/** Undefined if the route is served on the public URL's host. */
function otherHost({ hosts }: Route, { publicUrl }: ConfigFile): string | undefined {
  return hosts?.includes(URL.parse(publicUrl ?? '')?.hostname ?? '') ? undefined : hosts?.[0];
}

function accessOf(route: Route, config: ConfigFile, listed: Set<string>): JsonObject {
  return {
    auth: route.auth,
    scopes: route.scopes,
    plans: route.plans?.filter((name) => listed.has(name)),
    cost: route.cost,
    meters: metersOf(route),
    rateLimits: route.rateLimits.map(({ limit, window }) => ({ limit, window: formatDuration(window) })),
    maxConcurrent: route.maxConcurrent,
    host: otherHost(route, config),
  };
}

function suitsFirstCall(
  path: string,
  { parameters, deprecated }: DocOperation,
  route: Route,
  config: ConfigFile,
): boolean {
  const isPlain = /^[\w./~-]+$/.test(path) && !parameters.some(({ required }) => required) && !deprecated;
  const isOpen = route.auth.includes('secret') && !route.plans && !route.protocol && !otherHost(route, config);
  return isPlain && isOpen && route.cost <= 1 && route.scopes.every((one) => config.keys.defaultScopes.includes(one));
}

/** The docs are public, so they leave out the file's servers, and the operations that no route serves. */
export function apiDocsOf(document: JsonObject, config: ConfigFile): ApiDocs {
  const copier = new DocSchemas(document);
  const hiddenHeaders = ['authorization', 'content-type', ...config.keys.headers.map((name) => name.toLowerCase())];
  const routeOf = routeFinder(config);
  const listed = new Set(listedPlans(config).map(([name]) => name));
  const paths: Record<string, JsonObject> = {};
  const usedTags = new Set<string>();
  let examplePath: string | undefined;
  for (const operation of operationsOf(document)) {
    const { route } = routeOf(operation);
    if (!route || operation.definition['x-internal'] === true) continue;
    const path = operation.basePath + operation.path;
    const copy = docOperation({ document, copier, hiddenHeaders }, operation);
    (paths[path] ??= {})[operation.method.toLowerCase()] = {
      ...copy,
      security: route.auth.includes('none') ? [] : [{}],
      'x-access': accessOf(route, config, listed),
    };
    for (const tag of copy.tags) usedTags.add(tag);
    if (operation.method === 'GET' && suitsFirstCall(path, copy, route, config)) examplePath ??= path;
  }

  const described = new Map(listOf(document.tags).map((tag) => [copier.text(objectOf(tag).name) ?? '', objectOf(tag)]));
  const tags = [...new Set([...described.keys(), ...usedTags])]
    .filter((name) => usedTags.has(name))
    .map((name) => ({ name, description: copier.text(described.get(name)?.description) }));
  const { title, description } = objectOf(document.info);
  const info = { title: copier.text(title) ?? `${config.brand} API`, description: copier.text(description) };
  return { document: { info, tags, paths, components: { schemas: copier.named() } }, examplePath };
}
