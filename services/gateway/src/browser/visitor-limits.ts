import type { Config, Plan, RateLimit } from '@tollgate/config';
import type { Bucket } from '@tollgate/counters';
import type { Credential } from '../snapshots/cached.ts';

const WITHOUT_OTHER_LIMITS: RateLimit[] = [{ limit: 60, window: 60_000 }];

/** A tenth of the tightest limit in each window. */
function shareOf(limits: readonly RateLimit[]): RateLimit[] {
  const shares = new Map<number, number>();
  for (const { limit, window } of limits) {
    shares.set(window, Math.min(shares.get(window) ?? Infinity, Math.ceil(limit / 10)));
  }
  return shares.size > 0 ? [...shares].map(([window, limit]) => ({ limit, window })) : WITHOUT_OTHER_LIMITS;
}

/** Keys of one account share these only if their limits are equal: a smaller limit would cut the larger one's level. */
export function visitorBuckets(network: string, key: Credential, plan: Plan, { sessions }: Config): Bucket[] {
  const limits = sessions.visitorRateLimits ?? shareOf([...plan.rateLimits, ...key.rateLimits]);
  return limits.map(({ limit, window }) => ({
    name: `visitor:${key.environment}:${network}:${limit}:${window}`,
    limit,
    window,
  }));
}
