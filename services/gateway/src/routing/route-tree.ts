import { isPathParameter } from '@tollgate/config';
import type { PathPart } from './path-normalization.ts';

export interface Routable {
  /** A prefix, which may have parameters. */
  path: string;
  methods?: readonly string[];
  hosts?: readonly string[];
  /** How many segments are cut from the front of the path before it is forwarded. */
  strippedSegments?: number;
  /** Set on Tollgate's own prefixes. No route with a parameter in their place can take requests from them. */
  reserved?: boolean;
  /** Set on an alias: `path` is no prefix, and matches only a whole path. Add these last. */
  whole?: boolean;
}

/** What picks among the routes of one path. `host` is a bare host name in lower case. */
export interface Selector {
  method: string;
  host: string;
  /** Leaves out the routes that match only a whole path. */
  prefixesOnly?: boolean;
}

export interface RouteEntry<T> {
  target: T;
  node: RouteTree<T>;
}

/** Routes by the segments of their paths. The most segments win, then the leftmost literal, then a named host. */
export class RouteTree<T> {
  readonly #literals = new Map<string, RouteTree<T>>();
  #parameter: RouteTree<T> | undefined;
  readonly #entries: (RouteEntry<T> & Pick<Routable, 'methods' | 'hosts' | 'whole'>)[] = [];
  /** Whether this node is at or below a reserved prefix. */
  #reserved = false;

  /** `shape` has one letter for each segment from the root: `l` for a literal, `p` for a parameter. */
  constructor(readonly shape = '') {}

  /** Reserved routes must be added first. */
  add(segments: readonly string[], target: T & Routable): void {
    const segment = segments[this.shape.length];
    if (segment !== undefined) return this.#child(segment).add(segments, target);
    const { methods, hosts, reserved, whole } = target;
    const first = whole ?? (hosts && !this.#reserved);
    this.#entries[first ? 'unshift' : 'push']({ target, node: this, methods, hosts, whole });
    this.#reserved ||= reserved === true;
  }

  /** The best match for the segments from `index` on. An empty segment matches nothing. */
  find(segments: readonly string[], index: number, selector: Selector): RouteEntry<T> | undefined {
    const segment = segments[index];
    if (!segment) return this.#select(selector, index >= segments.length - 1 && !selector.prefixesOnly);
    const literal = this.#literals.get(segment)?.find(segments, index + 1, selector);
    const parameter = this.#parameter?.find(segments, index + 1, selector);
    return (
      (parameter && (!literal || parameter.node.outranks(literal.node)) ? parameter : literal) ?? this.#select(selector)
    );
  }

  outranks(other: RouteTree<T>): boolean {
    if (this.#reserved !== other.#reserved) return this.#reserved;
    return this.shape.length === other.shape.length ? this.shape < other.shape : this.shape.length > other.shape.length;
  }

  /**
   * Every route that the parts could match, whichever of its doubtful separators an upstream honours. A parameter can
   * hold an encoded slash or be empty, so "all of them" and "none of them" are not the only readings that matter.
   */
  findAll(parts: readonly PathPart[], selector: Selector): RouteEntry<T>[] {
    const reached = new Map<RouteTree<T>, Set<number>>([[this, new Set([0])]]);
    const reach = (node: RouteTree<T> | undefined, index: number): void => {
      if (node) reached.set(node, (reached.get(node) ?? new Set<number>()).add(index));
    };
    // Both loops also visit what is added while they run. A node is added to only by its parent, which comes first.
    for (const [node, indexes] of reached) {
      for (const index of indexes) {
        const part = parts[index];
        if (!part) continue;
        if (part.text === '') indexes.add(index + 1);
        const literal = node.#literals.get(part.text);
        reach(literal, index + 1);
        for (let end = index + 1; end <= part.segmentEnd; end++) {
          reach(node.#parameter, end);
          if (part.cut) reach(literal, end);
        }
      }
    }
    return [...reached.keys()].flatMap((node) => node.#select(selector) ?? []);
  }

  #select({ method, host }: Selector, atEndOfPath = false): RouteEntry<T> | undefined {
    for (const entry of this.#entries) {
      if (entry.whole && !atEndOfPath) continue;
      if ((entry.methods?.includes(method) ?? true) && (entry.hosts?.includes(host) ?? true)) return entry;
    }
    return undefined;
  }

  #child(segment: string): RouteTree<T> {
    const parameter = isPathParameter(segment);
    const known = parameter ? this.#parameter : this.#literals.get(segment);
    if (known) return known;
    const child = new RouteTree<T>(this.shape + (parameter ? 'p' : 'l'));
    child.#reserved = this.#reserved;
    if (parameter) this.#parameter = child;
    else this.#literals.set(segment, child);
    return child;
  }
}
