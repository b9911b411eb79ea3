import { CUSTOMER_OPERATIONS, OPEN_RESOURCES, PUBLIC_PAGES } from '@tollgate/contracts';
import { isPathParameter, pathPattern, pathSegments } from '../path-template.ts';
import { operationNames, parseOperation, type Operation } from '../schema/aliases.ts';
import { pathPrefix } from '../schema/values.ts';
import { field, formatPath, quote, type Path, type Problem } from './problem.ts';
import { listOf } from './raw-value.ts';
import { suggest } from './suggest.ts';

const parametersOf = ({ path }: Operation): string[] => pathSegments(path).filter(isPathParameter);
const shapeOf = ({ method, path }: Operation): string => `${method} ${pathPattern(path).toLowerCase()}`;

/** Whether `path` matches all that `prefix` does, as far as `prefix` goes. */
function startsLike(path: string, prefix: string): boolean {
  const segments = pathSegments(path.toLowerCase());
  return pathSegments(prefix.toLowerCase()).every(
    (segment, i) => segments[i] === segment || isPathParameter(segments[i] ?? ''),
  );
}

/** The route of Tollgate's own that the alias would hide. An alias may stand in for the operation that it runs. */
function hiddenRoute(route: Operation, to: Operation, config: unknown): string | undefined {
  const basePath = pathPrefix.safeParse(field(field(config, 'management'), 'basePath')).data ?? '/v1';
  if (shapeOf(route) === shapeOf({ ...to, path: basePath + to.path })) return undefined;
  const isOn = (section: string): boolean => field(field(config, section), 'enabled') !== false;
  const pages = Object.keys(PUBLIC_PAGES).filter(
    (page) => isOn('dashboard') && (page.startsWith('/dashboard') || isOn('oauth')),
  );
  const open = Object.keys(OPEN_RESOURCES).map((name) => `${basePath}/${name}`);
  const operations = Object.keys(CUSTOMER_OPERATIONS)
    .filter((name) => name.startsWith(`${route.method} `))
    .map((name) => basePath + name.slice(route.method.length + 1));
  const asLong = [...open, ...operations].filter(
    (path) => pathSegments(path).length === pathSegments(route.path).length,
  );
  return [...pages, ...asLong].find((path) => startsLike(route.path, path));
}

function routeProblem(route: Operation, to: Operation, config: unknown): string | undefined {
  const [given, needed] = [parametersOf(route), parametersOf(to)];
  const repeated = given.find((name, index) => given.indexOf(name) !== index);
  if (repeated) return `has ${repeated} twice`;
  const missing = needed.find((name) => !given.includes(name));
  if (missing) return `must have ${missing}, which its target needs`;
  const unused = given.find((name) => name !== '{accountId}' && !needed.includes(name));
  if (unused) return `has ${unused}, which nothing would check${suggest(unused, ['{accountId}', ...needed])}`;
  // A link can make a browser send a GET with its cookie, and a GET's target would ignore a body.
  if ((route.method === 'GET') !== (to.method === 'GET')) return 'must be a GET if its target is one, and only then';
  const hidden = hiddenRoute(route, to, config);
  return hidden && `would hide Tollgate's own ${hidden}. Choose another path, or move management.basePath`;
}

function* fieldProblems(fields: unknown, operation: string, at: Path): Generator<Problem> {
  const known = CUSTOMER_OPERATIONS[operation]?.split(' ') ?? [];
  const taken = new Set<unknown>(known);
  for (const [name, other] of Object.entries(typeof fields === 'object' ? (fields ?? {}) : {})) {
    const path = [...at, 'fields', name];
    if (!known.includes(name)) {
      const hint = known.includes(other as string) ? ". Write Tollgate's name first" : suggest(name, known);
      yield { path, message: `is not a field of ${operation}${hint}` };
    } else if (taken.has(other)) {
      yield { path, message: `names ${quote(String(other))}, which is already the name of a field` };
    }
    taken.add(other);
  }
}

export function* aliasProblems(config: unknown): Generator<Problem> {
  const seen = new Map<string, Path>();
  for (const [index, alias] of listOf(field(field(config, 'management'), 'aliases')).entries()) {
    const at = ['management', 'aliases', index];
    const [route, to] = [parseOperation(field(alias, 'route')), parseOperation(field(alias, 'to'))];
    if (!route || !to) continue;
    const operation = operationNames(to).find((name) => Object.hasOwn(CUSTOMER_OPERATIONS, name));
    if (!operation) {
      const hint = suggest(`${to.method} ${to.path.replace(/^\/v1\//, '/')}`, Object.keys(CUSTOMER_OPERATIONS));
      yield { path: [...at, 'to'], message: `is not an operation of the customers' management API${hint}` };
      continue;
    }
    const earlier = seen.get(shapeOf(route));
    const message = earlier
      ? `cannot be told apart from that of ${formatPath(earlier)}`
      : routeProblem(route, to, config);
    if (message) yield { path: [...at, 'route'], message };
    seen.set(shapeOf(route), earlier ?? at);
    yield* fieldProblems(field(alias, 'fields'), operation, at);
  }
}
