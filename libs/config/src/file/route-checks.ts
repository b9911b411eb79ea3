import { pathPattern } from '../path-template.ts';
import { routePath } from '../schema/routes.ts';
import { isUpstreamName } from '../schema/upstreams.ts';
import { field, formatPath, type Problem, quote } from './problem.ts';
import { listOf, namesOf, planNames, stringsAt } from './raw-value.ts';
import { suggest } from './suggest.ts';

/** What a route matches. An empty set stands for all methods, or any host. */
interface Matcher {
  index: number;
  pattern: string;
  methods: Set<string>;
  hosts: Set<string>;
}

function matcherOf(route: unknown, index: number): Matcher | undefined {
  const path = routePath.safeParse(field(route, 'path')).data;
  if (path === undefined) return undefined;
  const methods = stringsAt(route, 'methods').map(({ text }) => text.toUpperCase());
  return {
    index,
    pattern: pathPattern(path),
    methods: new Set(methods.includes('GET') ? [...methods, 'HEAD'] : methods),
    hosts: new Set(stringsAt(route, 'hosts').map(({ text }) => text.toLowerCase())),
  };
}

/** For two routes whose patterns are alike but for case: why a request could not choose between them. */
function conflictOf(earlier: Matcher, later: Matcher): string | undefined {
  const name = formatPath(['routes', earlier.index]);
  const named = [earlier, later].filter(({ hosts }) => hosts.size > 0).length;
  if (named === 2 && earlier.hosts.isDisjointFrom(later.hosts)) return undefined;
  if (earlier.pattern !== later.pattern)
    return `differs only by case or a final dot from ${name}, and many upstreams cannot tell them apart`;
  const apart = earlier.methods.size > 0 && later.methods.size > 0 && earlier.methods.isDisjointFrom(later.methods);
  // A named host wins over any host.
  if (apart || named === 1) return undefined;
  return `matches the same paths as ${name}, and their methods overlap. Give each its own methods or hosts`;
}

export function* distinctRoutes(config: unknown): Generator<Problem> {
  const seen = new Map<string, Matcher[]>();
  for (const matcher of listOf(field(config, 'routes')).map(matcherOf)) {
    if (!matcher) continue;
    const key = matcher.pattern.toLowerCase().replace(/\.+(?=\/|$)/g, '');
    const earlier = seen.get(key) ?? [];
    const message = earlier.map((one) => conflictOf(one, matcher)).find(Boolean);
    if (message) yield { path: ['routes', matcher.index, 'path'], message };
    else seen.set(key, [...earlier, matcher]);
  }
}

export function* publicRoutes(config: unknown): Generator<Problem> {
  for (const [index, route] of listOf(field(config, 'routes')).entries()) {
    if (![field(route, 'auth')].flat().includes('none')) continue;
    for (const setting of ['scopes', 'plans', 'rateLimits']) {
      if (listOf(field(route, setting)).length === 0) continue;
      yield {
        path: ['routes', index, setting],
        message: 'cannot be checked, because auth is none. Remove one of them',
      };
    }
  }
}

export function* routeReferences(config: unknown): Generator<Problem> {
  const [plans, upstreams] = [planNames(config), namesOf(field(config, 'upstreams'))];
  for (const [index, route] of listOf(field(config, 'routes')).entries()) {
    for (const setting of ['upstream', 'testUpstream']) {
      const name = field(route, setting);
      if (typeof name !== 'string' || !isUpstreamName(name) || upstreams.includes(name)) continue;
      const message = `names ${quote(name)}, which is neither an http:// or https:// URL nor listed under upstreams`;
      yield { path: ['routes', index, setting], message: message + suggest(name, upstreams) };
    }
    for (const { text, path } of stringsAt(config, 'routes', index, 'plans')) {
      if (!plans.includes(text))
        yield { path, message: `names ${quote(text)}, which is not a plan${suggest(text, plans)}` };
    }
  }
}
