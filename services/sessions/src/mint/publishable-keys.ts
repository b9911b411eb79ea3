import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import {
  ApiError,
  IMPORTED_KEY_PATTERN,
  hashKey,
  isWellFormedKey,
  lookupOfHash,
  lookupOfKey,
  type MintingKey,
} from '@tollgate/contracts';
import { Counters, versionQuery, withTimeout } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';

const MAX_CACHED_KEYS = 10_000;
const REDIS_TIMEOUT_MS = 500;

interface CachedKey {
  key: MintingKey;
  /** The cache versions of the key and its account, read before the key. Undefined if Redis was unavailable. */
  cacheVersion: string | undefined;
}

/**
 * Loads the key for every mint. While the keys service or its database is unavailable, the cached key is used for as
 * long as its cache version is unchanged.
 */
@Injectable()
export class PublishableKeys {
  readonly #cache = new LRUCache<string, CachedKey>({ max: MAX_CACHED_KEYS });

  constructor(
    private readonly runtime: Runtime,
    private readonly queries: Queries,
    private readonly counters: Counters,
  ) {}

  async find(rawKey: string): Promise<MintingKey> {
    const issued = isWellFormedKey(rawKey) ? await this.#read(lookupOfKey(rawKey)) : null;
    // An imported key is found by its hash.
    const key = issued ?? (IMPORTED_KEY_PATTERN.test(rawKey) ? await this.#read(lookupOfHash(hashKey(rawKey))) : null);
    if (!key?.hash || !timingSafeEqual(hashKey(rawKey), Buffer.from(key.hash, 'base64'))) throw this.#unknown(rawKey);
    if (key.kind === 'publishable') return key;
    throw new ApiError(
      'publishable_key_required',
      'This is a secret key. Keep it out of web pages, and send a publishable key.',
    );
  }

  #unknown(rawKey: string): ApiError {
    const { publishableLive, publishableTest } = this.runtime.config.keys.prefixes;
    const hasPublishablePrefix = [publishableLive, publishableTest].some((prefix) => rawKey.startsWith(prefix));
    return new ApiError(
      hasPublishablePrefix && IMPORTED_KEY_PATTERN.test(rawKey) ? 'unknown_key' : 'publishable_key_required',
    );
  }

  async #read(lookup: string): Promise<MintingKey | null> {
    const cached = this.#cache.get(lookup);
    try {
      // The cache version must be read before the key, but is stored under the key's id. So an uncached key is read twice.
      const known = cached?.key ?? (await this.queries.ask('keys.mintingKey', lookup));
      if (known?.kind !== 'publishable') return known;
      const cacheVersion = await this.#cacheVersionOf(known);
      const key = await this.queries.ask('keys.mintingKey', lookup);
      this.#cache.set(lookup, key ? { key, cacheVersion } : undefined);
      return key;
    } catch {
      if (cached?.cacheVersion !== undefined && cached.cacheVersion === (await this.#cacheVersionOf(cached.key)))
        return cached.key;
      throw new ApiError('snapshot_unavailable');
    }
  }

  async #cacheVersionOf({ accountId, credentialId }: MintingKey): Promise<string | undefined> {
    const { counters } = this;
    if (!counters.connected) return undefined;
    const { generation } = counters;
    const admission = versionQuery(accountId, credentialId);
    const pending = counters.admit([{ admission, count: 1 }], REDIS_TIMEOUT_MS);
    const [outcome] = await withTimeout(REDIS_TIMEOUT_MS, pending).catch(() => []);
    return outcome?.kind === 'stale'
      ? `${generation} ${outcome.versions.credential} ${outcome.versions.account}`
      : undefined;
  }
}
