import { SetupError } from '../setup-error.ts';
import { dereference, isObject, objectOf, type JsonObject } from './document.ts';

/** The scopes that one way of authenticating needs, by the name of each security scheme. Empty for anonymous calls. */
export type SecurityRequirement = Record<string, string[]>;

export interface Operation {
  /** In upper case. */
  method: string;
  /** As the document writes it, after `basePath`. */
  path: string;
  /** The path of its first server, or else empty. */
  basePath: string;
  /** Any one of these admits a call. `unreadable` stands for a malformed list, or a `$ref` that was not followed. */
  security: SecurityRequirement[] | 'unstated' | 'unreadable';
  /** Whether its servers have several base paths, or it has servers of its own. */
  hasOtherServers: boolean;
  /** As the document has them, unchecked. */
  definition: JsonObject;
  pathParameters: unknown;
}

const USUAL_METHODS = ['get', 'post', 'put', 'patch', 'delete', 'options'];
const METHODS = [...USUAL_METHODS, 'head', 'query', 'trace'];
const ANY_METHOD = 'x-amazon-apigateway-any-method';
const MAX_OPERATIONS = 20_000;
const MAX_PATH_LENGTH = 4_000;
const MAX_LIST_LENGTH = 200;

const withSlash = (path: string): string => `/${path}`.replace(/\/+/g, '/').replace(/\/$/, '');
const isShortList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length <= MAX_LIST_LENGTH;

function serverPath(server: unknown): string {
  const { url, variables } = objectOf(server);
  const filled = (typeof url === 'string' ? url.trim().slice(0, MAX_PATH_LENGTH) : '').replace(
    /\{([^{}]+)\}/g,
    (whole, name: string) => {
      const value = objectOf(objectOf(variables)[name]).default;
      return typeof value === 'string' || typeof value === 'number' ? String(value) : whole;
    },
  );
  // The origin may lack its scheme, or be a variable with no default.
  return withSlash(filled.replace(/^([^/]*\/\/[^/]*|[^/]*[.:{][^/]*)/, '').replace(/[?#].*/s, ''));
}

function basePaths(holder: JsonObject): string[] | undefined {
  if (typeof holder.basePath === 'string') return [withSlash(holder.basePath)];
  const { servers } = holder;
  return Array.isArray(servers) && servers.length > 0 ? servers.slice(0, MAX_LIST_LENGTH).map(serverPath) : undefined;
}

function securityOf(written: unknown): Operation['security'] {
  if (written === undefined) return 'unstated';
  const isScopes = (scopes: unknown): boolean =>
    scopes === null || (isShortList(scopes) && scopes.every((scope) => typeof scope === 'string'));
  const isRequirement = (one: unknown): one is Record<string, string[] | null> =>
    isObject(one) && isShortList(Object.keys(one)) && Object.values(one).every(isScopes);
  if (!isShortList(written) || !written.every(isRequirement)) return 'unreadable';
  const requirements = written.map((one) =>
    Object.fromEntries(Object.entries(one).map(([name, scopes]) => [name, scopes ?? []])),
  );
  return requirements.length === 0 ? [{}] : requirements;
}

function* operationsAt(document: JsonObject, path: string, written: JsonObject): Generator<Operation> {
  const item = Object.fromEntries(
    Object.entries(dereference(document, written)).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const fallback = '$ref' in item ? { $ref: item.$ref } : item[ANY_METHOD];
  for (const method of METHODS) {
    if (!(method in item) && !(fallback && USUAL_METHODS.includes(method))) continue;
    const operation = dereference(document, objectOf(item[method] ?? fallback));
    const own = basePaths(operation) ?? basePaths(item);
    const bases = own ?? basePaths(document) ?? [''];
    yield {
      method: method.toUpperCase(),
      path: (path.startsWith('/') ? path : `/${path}`).slice(0, MAX_PATH_LENGTH),
      basePath: bases[0] ?? '',
      security: '$ref' in operation ? 'unreadable' : securityOf(operation.security ?? document.security ?? undefined),
      hasOtherServers: own !== undefined || new Set(bases).size > 1,
      definition: operation,
      pathParameters: item.parameters,
    };
  }
}

export function operationsOf(document: JsonObject): Operation[] {
  const paths = dereference(document, objectOf(document.paths));
  if ('$ref' in paths) throw new SetupError("The OpenAPI file's paths are in another file. Bundle them into one.");
  const operations: Operation[] = [];
  for (const [path, item] of Object.entries(paths).filter(([name]) => !name.startsWith('x-'))) {
    operations.push(...operationsAt(document, path.trim(), objectOf(item)));
    if (operations.length > MAX_OPERATIONS)
      throw new SetupError(`The OpenAPI file has more than ${MAX_OPERATIONS} operations.`);
  }
  return operations;
}

/** What the document's OAuth schemes say of each scope. */
export function scopeDescriptions(document: JsonObject): Map<string, unknown> {
  const schemes = Object.values(
    objectOf(document.securityDefinitions ?? objectOf(document.components).securitySchemes),
  );
  const holders = schemes.flatMap((scheme) => [scheme, ...Object.values(objectOf(objectOf(scheme).flows))]);
  return new Map(holders.flatMap((holder) => Object.entries(objectOf(objectOf(holder).scopes))));
}
