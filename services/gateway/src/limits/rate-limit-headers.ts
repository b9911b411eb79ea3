import { formatDuration } from '@tollgate/config';
import { EPSILON, type Bucket } from '@tollgate/counters';
import { RATE_LIMIT_HEADERS } from '../http/header-names.ts';

const described = new WeakMap<readonly Bucket[], { names: string[]; policy: string }>();

const POLICY_NAMES: Record<string, string> = {
  live: 'plan',
  test: 'plan',
  visitor: 'visitor',
  route: 'route',
  manage: 'management',
  managers: 'account',
};

function describe(buckets: readonly Bucket[]): { names: string[]; policy: string } {
  const names = buckets.map(
    ({ name, window }) => `"${POLICY_NAMES[name.split(':')[0] ?? ''] ?? 'key'}-${formatDuration(window)}"`,
  );
  const policy = buckets
    .map(({ limit, window }, i) => `${names[i]};q=${limit};w=${Math.ceil(window / 1_000)}`)
    .join(', ');
  described.set(buckets, { names, policy });
  return { names, policy };
}

/**
 * Reports the bucket with the fewest tokens left, once `taken` have been taken from `levels`.
 * `t` is the wait for its next token, and X-RateLimit-Reset the Unix time at which it is full again.
 */
export function rateLimitHeaders(
  buckets: readonly Bucket[],
  levels: readonly number[],
  taken: number,
  now: number,
): string[] {
  let tightest = 0;
  let left = Infinity;
  for (let i = 0; i < buckets.length; i++) {
    const tokens = (buckets[i]?.limit ?? 0) - (levels[i] ?? 0) - taken + EPSILON;
    if (tokens < left) [tightest, left] = [i, tokens];
  }
  const bucket = buckets[tightest];
  if (!bucket) return [];
  const { names, policy } = described.get(buckets) ?? describe(buckets);
  const remaining = Math.max(0, Math.floor(left));
  const secondsPerToken = bucket.window / bucket.limit / 1_000;
  const next = remaining >= bucket.limit ? 0 : Math.ceil((remaining + 1 - left) * secondsPerToken);
  const full = Math.ceil(now / 1_000 + (bucket.limit - left) * secondsPerToken);
  // prettier-ignore
  return [
    RATE_LIMIT_HEADERS[0], `${names[tightest]};r=${remaining};t=${next}`,
    RATE_LIMIT_HEADERS[1], policy,
    RATE_LIMIT_HEADERS[2], `${bucket.limit}`,
    RATE_LIMIT_HEADERS[3], `${remaining}`,
    RATE_LIMIT_HEADERS[4], `${full}`,
  ];
}
