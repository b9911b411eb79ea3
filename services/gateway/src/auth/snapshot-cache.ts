import { isDeepStrictEqual } from 'node:util';
import { UNKNOWN_VERSION } from '@tollgate/counters';
import { LRUCache } from 'lru-cache';
import { BatchLoader, type Fetch } from './batch-loader.ts';

/** Without Redis an entry is reloaded after this long. With the time of one query, revocation then takes at most 5 s. */
const UNCONFIRMED_TTL_MS = 3_500;
/** A safety net: an entry in use is reloaded in the background about this often, even if its cache version matches. */
const REFRESH_INTERVAL_MS = 15 * 60_000;

export interface CacheEntry<Value> {
  readonly value: Value;
  /** The cache version in Redis just before the value was read, and the generation of the connection that gave it. */
  readonly version: string;
  readonly generation: number;
  /** When the read began, on the monotonic clock. */
  readonly readAt: number;
  refreshAt: number;
}

/** The current cache version. Undefined while Redis is unavailable. */
export type VersionCheck = { version: string; generation: number } | undefined;

/** The part of a value whose change always invalidates its cache version. */
export type VersionedPart<Value> = (value: Value) => unknown;

/** A bounded cache of one kind of snapshot. Misses are not cached, so junk keys take no room and a new key works at once. */
export class SnapshotCache<Value> {
  readonly #entries: LRUCache<string, CacheEntry<Value>>;
  readonly #loading = new Map<string, { version: string; entry: Promise<CacheEntry<Value> | undefined> }>();
  readonly #loader: BatchLoader<Value>;
  readonly #staleAllowance: () => number;
  readonly #versionedPart: VersionedPart<Value>;
  #failingSince: number | undefined;

  constructor(max: number, staleAllowance: () => number, fetch: Fetch<Value>, versionedPart: VersionedPart<Value>) {
    // Bounded by size, as `max` would allocate all the slots at once.
    this.#entries = new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
    this.#staleAllowance = staleAllowance;
    this.#versionedPart = versionedPart;
    this.#loader = new BatchLoader(fetch);
  }

  get size(): number {
    return this.#entries.size;
  }

  /** May be stale: admit nothing on it until Redis has confirmed its cache version. */
  get(key: string): CacheEntry<Value> | undefined {
    return this.#entries.get(key);
  }

  /** An entry with the current cache version or, without Redis, a recent one. Undefined if the record does not exist. */
  async confirmed(key: string, check: VersionCheck): Promise<CacheEntry<Value> | undefined> {
    const entry = this.#entries.get(key);
    if (!entry) return this.load(key, check);
    const age = performance.now() - entry.readAt;
    const versionMatches = entry.version === check?.version;
    if (check ? versionMatches && entry.generation === check.generation : age < UNCONFIRMED_TTL_MS) return entry;
    try {
      return await this.load(key, check);
    } catch (error) {
      if (!check && this.#failingFor() < this.#staleAllowance()) return entry;
      throw error;
    }
  }

  /** Loads under one cache version share a query, as each began after that version was read. */
  load(key: string, check: VersionCheck): Promise<CacheEntry<Value> | undefined> {
    const version = check ? `${check.generation}:${check.version}` : UNKNOWN_VERSION;
    const running = this.#loading.get(key);
    if (running?.version === version) return running.entry;
    const entry = this.#read(key, check).finally(() => {
      if (this.#loading.get(key)?.entry === entry) this.#loading.delete(key);
    });
    this.#loading.set(key, { version, entry });
    return entry;
  }

  #failingFor(): number {
    return performance.now() - (this.#failingSince ?? performance.now());
  }

  async #read(key: string, check: VersionCheck): Promise<CacheEntry<Value> | undefined> {
    // V8 stores small integers inline, and boxes fractions.
    const readAt = Math.floor(performance.now());
    const value = await this.#loader.load(key, this.#entries.has(key)).catch((error: unknown) => {
      this.#failingSince ??= readAt;
      throw error;
    });
    this.#failingSince = undefined;
    const known = this.#entries.peek(key);
    const newest = (known?.readAt ?? 0) <= readAt;
    if (value === undefined) return void (newest && this.#entries.delete(key));
    const refreshAt = readAt + Math.floor(REFRESH_INTERVAL_MS * (0.5 + Math.random()));
    // Keep an unchanged entry: a new one would discard the entitlements computed from it, and fragment the heap.
    const versionMatches = known && known.version === check?.version && known.generation === check.generation;
    if (versionMatches && isDeepStrictEqual(this.#versionedPart(known.value), this.#versionedPart(value)))
      return Object.assign(known, { refreshAt });
    const entry = {
      value,
      version: check?.version ?? UNKNOWN_VERSION,
      generation: check?.generation ?? -1,
      readAt,
      refreshAt,
    };
    if (newest) this.#entries.set(key, entry);
    return entry;
  }
}
