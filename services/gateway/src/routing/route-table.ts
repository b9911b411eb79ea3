import type { IncomingHttpHeaders } from 'node:http';
import { isPathParameter, pathSegments } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import { METHOD_OVERRIDE_HEADERS } from '../http/header-names.ts';
import { hostNameOf } from '../http/request-attributes.ts';
import { NEEDS_NORMALIZING, normalizedSegment, readingsOf, segmentsOf, type PathPart } from './path-normalization.ts';
import { RouteTree, type Routable, type RouteEntry, type Selector } from './route-tree.ts';

/** Bounds the work of trying every reading of a path against routes with parameters. */
const MAX_DOUBTFUL_SEPARATORS = 32;

const invalid = (message: string): Problem => ({ code: 'invalid_request', message });
const NOT_A_PATH = invalid('path: must start with / and have no #.');
const AMBIGUOUS = invalid(
  'path: would match another route once decoded, lower-cased or rid of doubled slashes. Spell it plainly.',
);
const OTHER_HOST = invalid('X-Forwarded-Host: would match another route than Host does. A proxy must pass Host on.');
const NO_ROUTE: Problem = { code: 'not_found', message: 'No route matches this method and path.' };

export function pathOf(url: string): string {
  const query = url.indexOf('?');
  return query === -1 ? url : url.slice(0, query);
}

/** Gives a request that matched `target` the rules of `stem` too: the route that it matches without `.json` or `index.php`. */
export type HoldToStem<T> = (target: T, stem: T) => T;

/** Finds the route for a request, and refuses one that an upstream might read as another route's. */
export class RouteTable<T extends Routable> {
  readonly #exact = new RouteTree<T>();
  readonly #normalized = new RouteTree<T>();
  /** True if no route's path changes when it is normalized. A lower-case request path then needs one look-up only. */
  readonly #plain: boolean;
  readonly #hasParameters: boolean;
  readonly #hasHosts: boolean;
  readonly #depth: number;
  /** A request is matched again for each method override and forwarded host, and its path is decoded only once. */
  #last: { path: string; strippedSegments: number; readings: PathPart[][] | Problem } | undefined;

  constructor(
    targets: readonly T[],
    private readonly holdToStem?: HoldToStem<T>,
  ) {
    let plain = true;
    for (const target of targets) {
      const exact = pathSegments(target.path);
      const normalized = exact.map((one) => (isPathParameter(one) ? one : normalizedSegment(one)));
      this.#exact.add(exact, target);
      this.#normalized.add(normalized.filter(Boolean), target);
      plain &&= exact.join('/') === normalized.join('/');
    }
    this.#plain = plain;
    this.#hasParameters = targets.some(({ path }) => pathSegments(path).some(isPathParameter));
    this.#hasHosts = targets.some(({ hosts }) => hosts);
    this.#depth = Math.max(...targets.map(({ path }) => pathSegments(path).length));
  }

  /** `host` is the value of the Host header, in lower case. */
  match(method: string, url: string, headers: IncomingHttpHeaders = {}, host = ''): T | Problem {
    const path = pathOf(url);
    const selector = { method, host: this.#hasHosts ? hostNameOf(host) : '' };
    const target = this.#match(path, selector);
    if ('code' in target) return target;
    for (const name of METHOD_OVERRIDE_HEADERS) {
      if (headers[name] === undefined) continue;
      const named = String(headers[name]).toUpperCase();
      const same =
        /^[A-Z-]+$/.test(named) && named !== 'TRACE' && this.#match(path, { ...selector, method: named }) === target;
      if (!same) return invalid(`${name}: must name one method of this same route. Send the method itself.`);
    }
    return target;
  }

  /** An upstream may believe X-Forwarded-Host over Host, so each name in it must lead to the same route. */
  checkForwardedHost(target: T, method: string, url: string, forwardedHost: string): Problem | undefined {
    if (!this.#hasHosts) return undefined;
    const hosts = forwardedHost
      .toLowerCase()
      .split(',', 11)
      .map((host) => hostNameOf(host.trim()));
    const same = (host: string): boolean =>
      /^[\w.:[\]-]*$/.test(host) && !host.endsWith('.') && this.#match(pathOf(url), { method, host }) === target;
    return hosts.length <= 10 && hosts.every(same) ? undefined : OTHER_HOST;
  }

  #match(path: string, selector: Selector): T | Problem {
    if (path[0] !== '/') return NOT_A_PATH;
    const entry = this.#exact.find(path.split('/'), 1, selector);
    if (NEEDS_NORMALIZING.test(path)) return this.#checkReadings(path, entry, selector);
    const lower = path.toLowerCase();
    const oneReading = this.#plain && lower === path;
    if (!oneReading && this.#normalized.find(lower.split('/'), 1, selector)?.target !== entry?.target) return AMBIGUOUS;
    return entry?.target ?? NO_ROUTE;
  }

  #checkReadings(path: string, exact: RouteEntry<T> | undefined, selector: Selector): T | Problem {
    if (path.includes('#')) return NOT_A_PATH;
    const readings = this.#readingsOf(path, exact?.target.strippedSegments ?? 0);
    if ('code' in readings) return readings;
    const stems = new Set<T>();
    for (const parts of readings) {
      const segments = segmentsOf(parts);
      const entry = this.#normalized.find(segments, 0, selector);
      if (entry?.target !== exact?.target) return AMBIGUOUS;
      if (!entry) continue;
      if (this.#hasParameters && this.#hasOtherReading(parts, entry, selector)) return AMBIGUOUS;
      for (const stem of this.#stemsOf(segments, entry, selector)) if (stem !== entry.target) stems.add(stem);
    }
    if (!exact) return NO_ROUTE;
    return [...stems].reduce((target, stem) => this.holdToStem?.(target, stem) ?? target, exact.target);
  }

  #readingsOf(path: string, strippedSegments: number): PathPart[][] | Problem {
    if (this.#last?.path !== path || this.#last.strippedSegments !== strippedSegments)
      this.#last = { path, strippedSegments, readings: readingsOf(path, strippedSegments) };
    return this.#last.readings;
  }

  #hasOtherReading(parts: readonly PathPart[], { node }: RouteEntry<T>, selector: Selector): boolean {
    let [end, plainSegments] = [0, 0];
    // No route reaches past this many segments that are sure to count, so what follows them cannot matter.
    while (end < parts.length && plainSegments < this.#depth) {
      const segment = parts.slice(end, parts[end]?.segmentEnd);
      const plain = segment.length === 1 && segment[0]?.text !== '';
      // Under some reading a doubtful segment shifts the rest of the route's segments, or leaves its last one empty.
      const remaining = node.shape.length - end;
      if (remaining > 1 ? !plain : remaining === 1 && segment[0]?.text === '') return true;
      if (segment.some(({ text }) => text !== '')) plainSegments++;
      end += segment.length;
    }
    if (end === plainSegments) return false;
    if (end - plainSegments > MAX_DOUBTFUL_SEPARATORS) return true;
    return this.#normalized.findAll(parts.slice(0, end), selector).some((other) => other.node.outranks(node));
  }

  /** The other routes that a framework may serve the path as. PHP's serve `/index.php/reports` as `/reports`. */
  #stemsOf(segments: readonly string[], { node }: RouteEntry<T>, selector: Selector): T[] {
    // The upstream knows nothing of an alias, which must not hide the route that it would serve.
    const upstreamView = { ...selector, prefixesOnly: true };
    const stems = this.#withoutSuffix(segments, node, upstreamView);
    const script = segments.indexOf('index.php');
    if (script === -1 || script === segments.length - 1 || node.shape[script] === 'l') return stems;
    const rest = segments.toSpliced(script, 1);
    const other = this.#normalized.find(rest, 0, upstreamView);
    return [...stems, ...(other ? [other.target] : []), ...this.#withoutSuffix(rest, other?.node, upstreamView)];
  }

  /** Many frameworks serve `/reports.json` as `/reports`. These are the routes above `matched` that such a reading finds. */
  #withoutSuffix(segments: readonly string[], matched: RouteTree<T> | undefined, selector: Selector): T[] {
    const stems: T[] = [];
    const leading = segments.slice(0, this.#depth);
    leading.forEach((segment, index) => {
      // A route that spells the suffix out is meant to have it.
      if (matched?.shape[index] === 'l') return;
      for (const dot of new Set([segment.indexOf('.', 1), segment.lastIndexOf('.')])) {
        const other =
          dot > 0 ? this.#normalized.find(leading.with(index, segment.slice(0, dot)), 0, selector) : undefined;
        if (other && (!matched || other.node.outranks(matched))) stems.push(other.target);
      }
    });
    return stems;
  }
}
