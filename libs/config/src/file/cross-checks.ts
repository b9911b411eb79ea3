// Rules that span several settings. They read the raw value and skip whatever is malformed, so that their problems can
// be reported together with the schema's.
import { ERRORS, MANAGEMENT_SCOPES } from '@tollgate/contracts';
import { pathPrefix } from '../schema/values.ts';
import { field, formatPath, type Path, type Problem, quote } from './problem.ts';
import { suggest } from './suggest.ts';

type Problems = Generator<Problem>;

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const namesOf = (value: unknown): string[] =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? Object.keys(value) : [];

/** The strings in the list at a path, each with its own path. */
function stringsAt(config: unknown, ...path: Path): { text: string; path: Path }[] {
  return listOf(path.reduce(field, config)).flatMap((text, index) =>
    typeof text === 'string' ? { text, path: [...path, index] } : [],
  );
}

function* plans(config: unknown): Problems {
  const names = field(config, 'plans') === undefined ? ['free'] : namesOf(field(config, 'plans'));
  const chosen = field(config, 'defaultPlan');
  if (chosen === undefined && !names.includes('free')) {
    yield { path: ['defaultPlan'], message: `is missing, and no plan is named free${suggest('', names)}` };
  } else if (typeof chosen === 'string' && !names.includes(chosen)) {
    yield { path: ['defaultPlan'], message: `names ${quote(chosen)}, which is not a plan${suggest(chosen, names)}` };
  }

  const owners = new Map<string, string>();
  for (const name of names) {
    for (const { text, path } of stringsAt(config, 'plans', name, 'stripePrices')) {
      const owner = owners.get(text) ?? name;
      owners.set(text, owner);
      if (owner !== name) yield { path, message: `is also a price of the plan ${quote(owner)}. A price buys one plan` };
    }
  }
}

function* scopes(config: unknown): Problems {
  const declared = namesOf(field(config, 'scopes'));
  for (const name of declared.filter((one) => Object.hasOwn(MANAGEMENT_SCOPES, one))) {
    yield { path: ['scopes', name], message: 'is a built-in scope. Give yours another name' };
  }
  const choices = [...declared, ...Object.keys(MANAGEMENT_SCOPES)];
  const known = new Set(choices);
  const ofRoutes = listOf(field(config, 'routes')).flatMap((_, index) => stringsAt(config, 'routes', index, 'scopes'));
  for (const { text, path } of [...stringsAt(config, 'keys', 'defaultScopes'), ...ofRoutes]) {
    if (known.has(text)) continue;
    yield { path, message: `names ${quote(text)}, which is not declared under scopes${suggest(text, choices)}` };
  }
}

function shareAMethod(one: unknown, other: unknown): boolean {
  if (one === undefined || other === undefined) return true;
  const covered = (methods: unknown): string[] =>
    listOf(methods)
      .flatMap((method) => (typeof method === 'string' ? method.toUpperCase() : []))
      .flatMap((method) => (method === 'GET' ? ['GET', 'HEAD'] : method));
  return !new Set(covered(one)).isDisjointFrom(new Set(covered(other)));
}

function* routes(config: unknown): Problems {
  const seen = new Map<string, { name: string; prefix: string; methods: unknown }[]>();
  for (const [index, route] of listOf(field(config, 'routes')).entries()) {
    if ([field(route, 'auth')].flat().includes('none') && listOf(field(route, 'scopes')).length > 0) {
      yield {
        path: ['routes', index, 'scopes'],
        message: 'cannot be checked, because auth is none. Remove one of them',
      };
    }
    const prefix = pathPrefix.safeParse(field(route, 'path')).data;
    if (prefix === undefined) continue;
    const methods = field(route, 'methods');
    const earlier = seen.get(prefix.toLowerCase()) ?? [];
    const conflicting = earlier.find((one) => one.prefix !== prefix || shareAMethod(one.methods, methods));
    const path = ['routes', index, 'path'];
    if (!conflicting) {
      seen.set(prefix.toLowerCase(), [...earlier, { name: formatPath(['routes', index]), prefix, methods }]);
    } else if (conflicting.prefix === prefix) {
      yield {
        path,
        message: `is also the path of ${conflicting.name}, and their methods overlap. List each one's methods`,
      };
    } else {
      yield {
        path,
        message: `differs only by case from ${conflicting.name}, and many upstreams cannot tell them apart`,
      };
    }
  }
}

function* hosts(config: unknown): Problems {
  const live = new Set(stringsAt(config, 'keys', 'hosts', 'live').map(({ text }) => text.toLowerCase()));
  for (const { text, path } of stringsAt(config, 'keys', 'hosts', 'test')) {
    if (live.has(text.toLowerCase())) yield { path, message: 'is also a live host. To take both, list it in neither' };
  }
}

function* errorNames(config: unknown): Problems {
  for (const code of namesOf(field(config, 'errors')).filter((one) => !Object.hasOwn(ERRORS, one))) {
    yield { path: ['errors', code], message: `is not an error code${suggest(code, Object.keys(ERRORS))}` };
  }
}

export function crossChecks(config: unknown): Problem[] {
  return [plans, scopes, routes, hosts, errorNames].flatMap((check) => [...check(config)]);
}
