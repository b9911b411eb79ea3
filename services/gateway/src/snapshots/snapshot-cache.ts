import { isDeepStrictEqual } from 'node:util';
import { UNKNOWN_VERSION } from '@tollgate/counters';
import { LRUCache } from 'lru-cache';
import { BatchLoader, type Fetch } from './batch-loader.ts';

/** Without Redis an entry is read again after this, which with one query's time keeps revocation within 5 s. */
const UNCONFIRMED_LIFE = 3_500;
/** A backstop: an entry in use is read again in the background about this often, whatever its stamp says. */
const REFRESH_INTERVAL = 15 * 60_000;

export interface Entry<Value> {
  readonly value: Value;
  /** The stamp that stood before the value was read, and the generation of the counters that gave it. */
  readonly stamp: string;
  readonly generation: number;
  /** When the read began, on the monotonic clock. */
  readonly readAt: number;
  refreshAt: number;
}

/** What the counters say now. Undefined while they are away. */
export type Proof = { stamp: string; generation: number } | undefined;

/** The part of a value that its stamp vouches for. */
export type Facts<Value> = (value: Value) => unknown;

/** Snapshots of one kind, bounded in number. Absence is not kept, so junk takes no room and a new key works at once. */
export class SnapshotCache<Value> {
  readonly #entries: LRUCache<string, Entry<Value>>;
  readonly #loading = new Map<string, { stamp: string; entry: Promise<Entry<Value> | undefined> }>();
  readonly #loader: BatchLoader<Value>;
  readonly #staleAllowance: number;
  readonly #facts: Facts<Value>;
  #failingSince: number | undefined;

  constructor(max: number, staleAllowance: number, fetch: Fetch<Value>, facts: Facts<Value>) {
    // Bounded by size, as `max` would allocate all the slots at once.
    this.#entries = new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
    this.#staleAllowance = staleAllowance;
    this.#facts = facts;
    this.#loader = new BatchLoader(fetch);
  }

  get size(): number {
    return this.#entries.size;
  }

  /** Unconfirmed: nothing may be admitted on it until the counters have accepted its stamp. */
  get(key: string): Entry<Value> | undefined {
    return this.#entries.get(key);
  }

  /** An entry that fits the proof or, without one, that is recent. Undefined if the thing does not exist. */
  async confirmed(key: string, proof: Proof): Promise<Entry<Value> | undefined> {
    const entry = this.#entries.get(key);
    if (!entry) return this.load(key, proof);
    const age = performance.now() - entry.readAt;
    const stampHolds = entry.stamp === proof?.stamp;
    if (proof ? stampHolds && entry.generation === proof.generation : age < UNCONFIRMED_LIFE) return entry;
    try {
      return await this.load(key, proof);
    } catch (error) {
      if (!proof && this.#failingFor() < this.#staleAllowance) return entry;
      throw error;
    }
  }

  /** Loads under one stamp are shared, as each began after that stamp was seen. */
  load(key: string, proof: Proof): Promise<Entry<Value> | undefined> {
    const stamp = proof ? `${proof.generation}:${proof.stamp}` : UNKNOWN_VERSION;
    const running = this.#loading.get(key);
    if (running?.stamp === stamp) return running.entry;
    const entry = this.#read(key, proof).finally(() => {
      if (this.#loading.get(key)?.entry === entry) this.#loading.delete(key);
    });
    this.#loading.set(key, { stamp, entry });
    return entry;
  }

  #failingFor(): number {
    return performance.now() - (this.#failingSince ?? performance.now());
  }

  async #read(key: string, proof: Proof): Promise<Entry<Value> | undefined> {
    // Whole numbers take no room of their own.
    const readAt = Math.floor(performance.now());
    const value = await this.#loader.load(key, this.#entries.has(key)).catch((error: unknown) => {
      this.#failingSince ??= readAt;
      throw error;
    });
    this.#failingSince = undefined;
    const known = this.#entries.peek(key);
    const newest = (known?.readAt ?? 0) <= readAt;
    if (value === undefined) return void (newest && this.#entries.delete(key));
    const refreshAt = readAt + Math.floor(REFRESH_INTERVAL * (0.5 + Math.random()));
    // A new entry would have all that was worked out from the old one worked out again, and fragment the heap.
    const stampHolds = known && known.stamp === proof?.stamp && known.generation === proof.generation;
    if (stampHolds && isDeepStrictEqual(this.#facts(known.value), this.#facts(value)))
      return Object.assign(known, { refreshAt });
    const entry = {
      value,
      stamp: proof?.stamp ?? UNKNOWN_VERSION,
      generation: proof?.generation ?? -1,
      readAt,
      refreshAt,
    };
    if (newest) this.#entries.set(key, entry);
    return entry;
  }
}
