import { Injectable } from '@nestjs/common';
import type { RateLimit } from '@tollgate/config';
import { ApiError, hashKey, INSTALLATION, lookupOfHash, visitorOf, type MintingKey } from '@tollgate/contracts';
import { RateLimiter, type Bucket } from '@tollgate/counters';
import { Runtime, type Derived } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';
import type { MintRequest } from './mint.schemas.ts';

const MAX_CACHED_KEYS = 10_000;

function buckets(owner: string, limits: readonly RateLimit[]): Bucket[] {
  return limits.map(({ limit, window }) => ({ name: `mint:${owner}:${window}`, limit, window }));
}

/** A rotated key shares its allowance with its successor. */
function lineageOf({ lineageId, credentialId }: MintingKey): string {
  return lineageId ?? credentialId;
}

/** Every attempt counts against its address, but only a solved challenge against the key, so bad attempts cannot exhaust a key. */
@Injectable()
export class MintLimits {
  /** Keys that are at their rate limit. An entry expires when the limit resets, and at a reload, which may raise it. */
  readonly #exhaustedKeys: Derived<LRUCache<string, true>>;

  constructor(
    private readonly limiter: RateLimiter,
    private readonly runtime: Runtime,
  ) {
    this.#exhaustedKeys = runtime.derive(() => new LRUCache({ max: MAX_CACHED_KEYS }));
  }

  /** Counts by the key's hash, so that it can run before the key is looked up. */
  async countAttempt({ address, rawKey }: MintRequest): Promise<void> {
    const { perAddress, perKeyAndAddress } = this.runtime.config.sessions.mintRateLimits;
    const visitor = visitorOf(address);
    const ofAddress = buckets(visitor, perAddress);
    const ofBoth = rawKey === '' ? [] : buckets(`${visitor}:${lookupOfHash(hashKey(rawKey))}`, perKeyAndAddress);
    const limited = await this.limiter.take(INSTALLATION, [...ofAddress, ...ofBoth]);
    if (!limited) return;
    const code = ofAddress.includes(limited.bucket) ? 'rate_limited_ip' : 'rate_limited_pk_ip';
    throw new ApiError(code, undefined, limited.retryAfter);
  }

  /** Refuses a key that is known to be at its limit, before the visitor's single-use Turnstile token is spent. */
  refuseIfExhausted(key: MintingKey): void {
    const wait = this.#exhaustedKeys.current.getRemainingTTL(lineageOf(key));
    if (wait > 0) throw new ApiError('rate_limited_pk', undefined, Math.ceil(wait / 1_000));
  }

  async countSession(key: MintingKey): Promise<void> {
    const { perKey } = this.runtime.config.sessions.mintRateLimits;
    const limited = await this.limiter.take(key.accountId, buckets(lineageOf(key), perKey));
    if (!limited) return;
    // Retry-After is rounded up, and the allowance may be back within its last second.
    const { retryAfter } = limited;
    if (retryAfter > 1) this.#exhaustedKeys.current.set(lineageOf(key), true, { ttl: (retryAfter - 1) * 1_000 });
    throw new ApiError('rate_limited_pk', undefined, retryAfter);
  }
}
