/** A token bucket: a burst of `limit`, refilled evenly over `window` milliseconds. */
export interface Bucket {
  /** Unique within the account. */
  name: string;
  limit: number;
  window: number;
  /** One of the few that an account always has. It need not expire by itself, which makes it cheaper. */
  persistent?: boolean;
}

export interface CacheVersions {
  credential: string;
  account: string;
  /** Empty when the plan needs no billing snapshot. */
  billing: string;
}

/** Matches nothing, so an admission that carries it just fetches the current stamps. */
export const UNKNOWN_VERSION = '-';

/** An account's running totals, with the quota of one period. */
export interface RunningTotals {
  spentMinor: number;
  trialCallsUsed: number;
  quotaUsed: number;
}

export interface ChargeRule {
  /** For one call once the trial is over. Zero when the plan has no credits. */
  priceMinor: number;
  fundedMinor: number;
  trialCalls: number;
  /** For one call. Zero when the plan has no quota. */
  quotaUnits: number;
  quotaLimit: number;
  quotaPeriod: number;
  /** Used only where the counters hold no total. */
  seed: RunningTotals;
}

/** What one request needs checked and spent. It is never changed once built. */
export interface Admission {
  readonly accountId: string;
  readonly credentialId: string;
  /** Null for a limit that rests on no cached fact. */
  readonly versions: CacheVersions | null;
  readonly buckets: readonly Bucket[];
  readonly charge: ChargeRule | null;
  /** The usage field that counts the call, from `callField`. */
  readonly usageField: string | null;
}

export type ExceededLimit = 'rate_limited' | 'quota_exceeded' | 'insufficient_credits';

export interface SpendResult {
  kind: 'spent';
  /** The first `admitted` requests pass, and the first `onTrial` of those cost no money. */
  admitted: number;
  trialCalls: number;
  /** Why the rest do not. */
  exceeded: ExceededLimit | null;
  /** How much of each bucket was in use before these requests. */
  levels: number[];
}

export type AdmissionResult = SpendResult | { kind: 'stale'; versions: CacheVersions } | { kind: 'late' };

/** Keeps rounding from hiding a token that has just been refilled. */
export const EPSILON = 1e-9;

/** The rule for spending. `admit.lua.ts` is its twin in Redis, and one contract test holds both to it. */
export function spend(admission: Admission, count: number, levels: number[], tally: RunningTotals): SpendResult {
  const { buckets, charge } = admission;
  const spent: SpendResult = { kind: 'spent', admitted: count, trialCalls: 0, exceeded: null, levels };
  const cap = (room: number, exceeded: ExceededLimit): void => {
    const whole = Math.max(0, Math.floor(room));
    if (whole >= spent.admitted) return;
    spent.admitted = whole;
    spent.exceeded = exceeded;
  };
  buckets.forEach(({ limit }, index) => cap(limit - (levels[index] ?? 0) + EPSILON, 'rate_limited'));
  if (charge?.quotaUnits) cap((charge.quotaLimit - tally.quotaUsed) / charge.quotaUnits, 'quota_exceeded');
  if (charge?.priceMinor) {
    const trialLeft = Math.max(0, charge.trialCalls - tally.trialCallsUsed);
    cap(trialLeft + Math.max(0, charge.fundedMinor - tally.spentMinor) / charge.priceMinor, 'insufficient_credits');
    spent.trialCalls = Math.min(trialLeft, spent.admitted);
  }
  return spent;
}

/** Whole seconds until every bucket has a token, when `taken` have been taken since `levels` were read. */
export function secondsUntilToken(buckets: readonly Bucket[], levels: readonly number[], taken: number): number {
  const waits = buckets.map(({ limit, window }, i) => (((levels[i] ?? 0) + taken + 1 - limit) * window) / limit);
  return Math.max(1, Math.ceil(Math.max(...waits) / 1_000));
}
