import type { IncomingHttpHeaders } from 'node:http';
import type { Problem } from '@tollgate/contracts';
import { normalizedSegments, NEEDS_NORMALIZING, withoutMatrixParameters } from './path-normalization.ts';

interface Routable {
  path: string;
  methods?: readonly string[];
}

class PrefixTree<T extends Routable> {
  readonly #children = new Map<string, PrefixTree<T>>();
  readonly #targets: T[] = [];

  add(segments: readonly string[], target: T): void {
    const [first, ...rest] = segments;
    if (first === undefined) return void this.#targets.push(target);
    const child = this.#children.get(first) ?? new PrefixTree<T>();
    this.#children.set(first, child);
    child.add(rest, target);
  }

  /** The longest prefix among those that take the method. */
  find(segments: readonly string[], depth: number, method: string): T | undefined {
    const deeper = this.#children.get(segments[depth] ?? '')?.find(segments, depth + 1, method);
    return deeper ?? this.#targets.find(({ methods }) => methods === undefined || methods.includes(method));
  }
}

const invalid = (message: string): Problem => ({ code: 'invalid_request', message: `path: ${message}` });
const NOT_A_PATH = invalid('must start with / and have no #.');
const DOT_SEGMENT = invalid('must have no . or .. segment, however it is encoded.');
const AMBIGUOUS = invalid(
  'would match another route once decoded, lower-cased or rid of doubled slashes. Spell it plainly.',
);
const NO_ROUTE: Problem = { code: 'not_found', message: 'No route matches this method and path.' };

/** Many frameworks take the method from one of these. */
const METHOD_OVERRIDES = ['x-http-method-override', 'x-http-method', 'x-method-override'];

export function pathOf(url: string): string {
  const query = url.indexOf('?');
  return query === -1 ? url : url.slice(0, query);
}

/** Finds the route for a path, and refuses a path that an upstream might read as another route's. */
export class RouteTable<T extends Routable> {
  readonly #exact = new PrefixTree<T>();
  readonly #normalized = new PrefixTree<T>();
  /** True if no route's path changes when it is normalized. A plain request path then needs one look-up only. */
  readonly #plain: boolean;

  constructor(targets: readonly T[]) {
    let plain = true;
    for (const target of targets) {
      const exact = target.path.split('/').filter(Boolean);
      const normalized = normalizedSegments(target.path) ?? exact;
      this.#exact.add(exact, target);
      this.#normalized.add(normalized, target);
      plain &&= exact.join('/') === normalized.join('/');
    }
    this.#plain = plain;
  }

  match(method: string, url: string, headers?: IncomingHttpHeaders): T | Problem {
    const target = this.#match(method, url);
    for (const name of METHOD_OVERRIDES) {
      const override = headers?.[name];
      if (override === undefined || 'code' in target) continue;
      const named = String(override).toUpperCase();
      if (/^[A-Z-]+$/.test(named) && this.#match(named, url) === target) continue;
      return {
        code: 'invalid_request',
        message: `${name}: must name one method of this same route. Send the method itself.`,
      };
    }
    return target;
  }

  #match(method: string, url: string): T | Problem {
    const path = pathOf(url);
    const target = this.#exact.find(path.split('/'), 1, method);
    if (path[0] !== '/') return NOT_A_PATH;
    if (this.#plain && !NEEDS_NORMALIZING.test(path)) return target ?? NO_ROUTE;
    if (path.includes('#')) return NOT_A_PATH;
    for (const reading of [path, ...withoutMatrixParameters(path)]) {
      const segments = normalizedSegments(reading);
      if (!segments) return DOT_SEGMENT;
      if (this.#normalized.find(segments, 0, method) !== target) return AMBIGUOUS;
    }
    return target ?? NO_ROUTE;
  }
}
