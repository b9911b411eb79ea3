import type { Config, Plan, RateLimit } from '@tollgate/config';
import type { Bucket } from '@tollgate/counters';
import type { Credential } from '../auth/caller-state.ts';

const WITHOUT_OTHER_LIMITS: RateLimit[] = [{ limit: 60, window: 60_000 }];

/** A tenth of the tightest limit in each window. */
function shareOf(limits: readonly RateLimit[]): RateLimit[] {
  const shares = new Map<number, number>();
  for (const { limit, window } of limits) {
    shares.set(window, Math.min(shares.get(window) ?? Infinity, Math.ceil(limit / 10)));
  }
  return shares.size > 0 ? [...shares].map(([window, limit]) => ({ limit, window })) : WITHOUT_OTHER_LIMITS;
}

/** The limit is part of a bucket's name: if keys with different limits shared a bucket, the lower would drain the higher. */
export function visitorBuckets(network: string, key: Credential, plan: Plan, { sessions }: Config): Bucket[] {
  const limits = sessions.visitorRateLimits ?? shareOf([...plan.rateLimits, ...key.rateLimits]);
  return limits.map(({ limit, window }) => ({
    name: `visitor:${key.environment}:${network}:${limit}:${window}`,
    limit,
    window,
  }));
}
