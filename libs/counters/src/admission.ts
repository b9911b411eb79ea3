/** A token bucket: a burst of `limit`, refilled evenly over `window` milliseconds. */
export interface Bucket {
  /** Unique within the account. */
  name: string;
  limit: number;
  window: number;
  /** For the few buckets that an account always has. They are stored with no expiry of their own, which is cheaper. */
  persistent?: boolean;
}

export interface CacheVersions {
  credential: string;
  account: string;
  /** Empty when the plan needs no billing snapshot. */
  billing: string;
}

/** Matches nothing, so an admission that carries it just fetches the current cache versions. */
export const UNKNOWN_VERSION = '-';

/** An account's running totals, with the quota of one period. */
export interface RunningTotals {
  spentMinor: number;
  trialCallsUsed: number;
  quotaUsed: number;
}

export interface ChargeRule {
  /** The price of one call once the trial is over. Zero when the plan has no credits. */
  priceMinor: number;
  fundedMinor: number;
  trialCalls: number;
  /** What one call uses of the quota. Zero when the plan has no quota. */
  quotaUnits: number;
  quotaLimit: number;
  quotaPeriod: number;
  /** PostgreSQL's totals, used only where the counters have none. */
  seed: RunningTotals;
}

/** What one request needs checked and spent. It is never changed once built. */
export interface Admission {
  readonly accountId: string;
  readonly credentialId: string;
  /** Null when the admission depends on no cached snapshot. */
  readonly versions: CacheVersions | null;
  readonly buckets: readonly Bucket[];
  readonly charge: ChargeRule | null;
  /** The usage field that counts the call, from `usageField()`. */
  readonly usageField: string | null;
}

export type ExceededLimit = 'rate_limited' | 'quota_exceeded' | 'insufficient_credits';

export interface SpendResult {
  kind: 'spent';
  /** The first `admitted` requests pass, and the first `trialCalls` of those cost no money. */
  admitted: number;
  trialCalls: number;
  /** Why the other requests are refused. */
  exceeded: ExceededLimit | null;
  /** How much of each bucket was in use before these requests. */
  levels: number[];
}

export type AdmissionResult = SpendResult | { kind: 'stale'; versions: CacheVersions } | { kind: 'late' };

/** Keeps rounding from hiding a token that has just been refilled. */
export const EPSILON = 1e-9;

/** The rule for spending. `redis/lua/admit.lua` implements it too, and one contract test covers both. */
export function spend(admission: Admission, count: number, levels: number[], totals: RunningTotals): SpendResult {
  const { buckets, charge } = admission;
  const result: SpendResult = { kind: 'spent', admitted: count, trialCalls: 0, exceeded: null, levels };
  const cap = (room: number, exceeded: ExceededLimit): void => {
    const fitting = Math.max(0, Math.floor(room));
    if (fitting >= result.admitted) return;
    result.admitted = fitting;
    result.exceeded = exceeded;
  };
  buckets.forEach(({ limit }, index) => cap(limit - (levels[index] ?? 0) + EPSILON, 'rate_limited'));
  if (charge?.quotaUnits) cap((charge.quotaLimit - totals.quotaUsed) / charge.quotaUnits, 'quota_exceeded');
  if (charge?.priceMinor) {
    const trialLeft = Math.max(0, charge.trialCalls - totals.trialCallsUsed);
    cap(trialLeft + Math.max(0, charge.fundedMinor - totals.spentMinor) / charge.priceMinor, 'insufficient_credits');
    result.trialCalls = Math.min(trialLeft, result.admitted);
  }
  return result;
}

/** Whole seconds until every bucket has a token, when `taken` have been taken since `levels` were read. */
export function secondsUntilToken(buckets: readonly Bucket[], levels: readonly number[], taken: number): number {
  const waits = buckets.map(({ limit, window }, i) => (((levels[i] ?? 0) + taken + 1 - limit) * window) / limit);
  return Math.max(1, Math.ceil(Math.max(...waits) / 1_000));
}
