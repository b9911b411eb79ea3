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
import { Counters, UNKNOWN_VERSION, withTimeout } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';

const REMEMBERED_KEYS = 10_000;
const STAMP_TIMEOUT = 500;
const NO_STAMPS = { credential: UNKNOWN_VERSION, account: UNKNOWN_VERSION, billing: UNKNOWN_VERSION };

interface Remembered {
  key: MintingKey;
  /** What stood for the key and its account before it was read. Undefined if the counters were away. */
  stamp: string | undefined;
}

/**
 * Reads a key afresh for every mint. While the keys service or its database is away, the last reading serves for as
 * long as the counters confirm that nothing has changed since.
 */
@Injectable()
export class PublishableKeys {
  readonly #remembered = new LRUCache<string, Remembered>({ max: REMEMBERED_KEYS });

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
    const meantAsOne = [publishableLive, publishableTest].some((prefix) => rawKey.startsWith(prefix));
    return new ApiError(meantAsOne && IMPORTED_KEY_PATTERN.test(rawKey) ? 'unknown_key' : 'publishable_key_required');
  }

  async #read(lookup: string): Promise<MintingKey | null> {
    const last = this.#remembered.get(lookup);
    try {
      // A stamp goes by the key's id and must be fetched before the key is read, so a new key is read twice.
      const known = last?.key ?? (await this.queries.ask('keys.mintingKey', lookup));
      if (known?.kind !== 'publishable') return known;
      const stamp = await this.#stampOf(known);
      const key = await this.queries.ask('keys.mintingKey', lookup);
      this.#remembered.set(lookup, key ? { key, stamp } : undefined);
      return key;
    } catch {
      if (last?.stamp !== undefined && last.stamp === (await this.#stampOf(last.key))) return last.key;
      throw new ApiError('snapshot_unavailable');
    }
  }

  async #stampOf({ accountId, credentialId }: MintingKey): Promise<string | undefined> {
    const { counters } = this;
    if (!counters.connected) return undefined;
    const { generation } = counters;
    const admission = { accountId, credentialId, versions: NO_STAMPS, buckets: [], charge: null, usageField: null };
    const asking = counters.admit([{ admission, count: 1 }], STAMP_TIMEOUT);
    const [outcome] = await withTimeout(STAMP_TIMEOUT, asking).catch(() => []);
    return outcome?.kind === 'stale'
      ? `${generation} ${outcome.versions.credential} ${outcome.versions.account}`
      : undefined;
  }
}
