import { secondsUntilToken, type Admission, type Bucket } from './admission.ts';
import type { Counters } from './counters.ts';
import { LocalBuckets, ZERO_TOTALS } from './memory/local-buckets.ts';
import { withTimeout } from './with-timeout.ts';

const REDIS_TIMEOUT_MS = 1_000;

export interface RateLimitExceeded {
  /** The first bucket that had no token. */
  bucket: Bucket;
  retryAfter: number;
}

/** Rate limits for a service's own routes. They apply across replicas, and on each replica while Redis is unavailable. */
export class RateLimiter {
  readonly #counters: Counters;
  readonly #local = new LocalBuckets();

  constructor(counters: Counters) {
    this.#counters = counters;
  }

  /** Takes a token from every bucket or from none. Bucket names become Redis keys: hash a user's text first. */
  async take(accountId: string, buckets: readonly Bucket[]): Promise<RateLimitExceeded | undefined> {
    const admission: Admission = {
      accountId,
      credentialId: '',
      versions: null,
      buckets,
      charge: null,
      usageField: null,
    };
    const [shared] = await withTimeout(
      REDIS_TIMEOUT_MS,
      this.#counters.admit([{ admission, count: 1 }], REDIS_TIMEOUT_MS),
    ).catch(() => []);
    const { admitted, levels } = shared?.kind === 'spent' ? shared : this.#local.take(admission, 1, ZERO_TOTALS);
    const bucket = buckets.find(({ limit }, index) => (levels[index] ?? 0) + 1 > limit);
    return admitted === 0 && bucket ? { bucket, retryAfter: secondsUntilToken(buckets, levels, 0) } : undefined;
  }
}
