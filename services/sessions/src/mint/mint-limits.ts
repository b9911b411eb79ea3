import { Injectable } from '@nestjs/common';
import type { RateLimit } from '@tollgate/config';
import { ApiError, hashKey, INSTALLATION, lookupOfHash, visitorOf, type MintingKey } from '@tollgate/contracts';
import { RateLimiter, type Bucket } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';
import type { MintRequest } from './mint.schemas.ts';

const REMEMBERED_KEYS = 10_000;

function buckets(owner: string, limits: readonly RateLimit[]): Bucket[] {
  return limits.map(({ limit, window }) => ({ name: `mint:${owner}:${window}`, limit, window }));
}

/** A rotated key shares its allowance with its successor. */
function lineageOf({ lineageId, credentialId }: MintingKey): string {
  return lineageId ?? credentialId;
}

/** Every attempt counts against its address, and only a solved challenge against the key, so junk locks no one else out. */
@Injectable()
export class MintLimits {
  /** Keys that were found to have no allowance left, each until it has some again. */
  readonly #spent = new LRUCache<string, true>({ max: REMEMBERED_KEYS });

  constructor(
    private readonly limiter: RateLimiter,
    private readonly runtime: Runtime,
  ) {}

  /** It goes by the key's hash, so that it needs no look-up. */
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

  /** Spares Turnstile a call, and the visitor their token, while the answer is known already. */
  refuseIfSpent(key: MintingKey): void {
    const wait = this.#spent.getRemainingTTL(lineageOf(key));
    if (wait > 0) throw new ApiError('rate_limited_pk', undefined, Math.ceil(wait / 1_000));
  }

  async countSession(key: MintingKey): Promise<void> {
    const { perKey } = this.runtime.config.sessions.mintRateLimits;
    const limited = await this.limiter.take(key.accountId, buckets(lineageOf(key), perKey));
    if (!limited) return;
    // Retry-After is rounded up, and the allowance may be back within its last second.
    const { retryAfter } = limited;
    if (retryAfter > 1) this.#spent.set(lineageOf(key), true, { ttl: (retryAfter - 1) * 1_000 });
    throw new ApiError('rate_limited_pk', undefined, retryAfter);
  }
}
