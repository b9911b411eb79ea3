import { findObstacle, type Budget, type BudgetUsage, type Hold, type MeteringRule } from './budgets.ts';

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
  /** What open calls hold of the balance, for a flat price. */
  heldMinor?: number;
  /** For each budget of a metering rule. */
  budgets?: readonly BudgetUsage[];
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
  seed: RunningTotals & { roundingMicros?: number };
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
  /** From `withMetering()`. */
  readonly metering?: MeteringRule;
}

export type ExceededLimit =
  | 'rate_limited'
  | 'quota_exceeded'
  | 'insufficient_credits'
  | 'credit_held'
  | 'spend_limit_reached'
  | 'too_many_concurrent';

export const EXCEEDED_BY_KIND: Record<Budget['kind'], ExceededLimit> = {
  credit: 'insufficient_credits',
  included: 'quota_exceeded',
  spend_limit: 'spend_limit_reached',
  quota: 'quota_exceeded',
  concurrency: 'too_many_concurrent',
};

export interface SpendResult {
  kind: 'spent';
  /** The first `admitted` requests pass, and the first `trialCalls` of those cost no money. */
  admitted: number;
  trialCalls: number;
  /** Why the other requests are refused. */
  exceeded: ExceededLimit | null;
  /** The budget that they exceed, if it is one. */
  budget?: Budget;
  /** How much of each bucket was in use before these requests. */
  levels: number[];
}

export type AdmissionResult = SpendResult | { kind: 'stale'; versions: CacheVersions } | { kind: 'late' };

/** Keeps rounding from hiding a token that has just been refilled. */
export const EPSILON = 1e-9;

/** The rule for spending. `redis/lua/admit.lua` implements it too, and one contract test covers both. */
export function spend(
  admission: Admission,
  count: number,
  levels: number[],
  totals: RunningTotals,
  hold?: Hold,
): SpendResult {
  const { buckets, charge, metering } = admission;
  const result: SpendResult = { kind: 'spent', admitted: count, trialCalls: 0, exceeded: null, levels };
  const cap = (room: number, exceeded: ExceededLimit): void => {
    const fitting = Math.max(0, Math.floor(room));
    if (fitting >= result.admitted) return;
    result.admitted = fitting;
    result.exceeded = exceeded;
  };
  buckets.forEach(({ limit }, index) => cap(limit - (levels[index] ?? 0) + EPSILON, 'rate_limited'));
  if (charge?.quotaUnits) cap((charge.quotaLimit - totals.quotaUsed) / charge.quotaUnits, 'quota_exceeded');
  const isPriced = charge && (charge.priceMinor > 0 || Boolean(metering?.pricePerCall));
  const trialLeft = isPriced ? Math.max(0, charge.trialCalls - totals.trialCallsUsed) : 0;
  if (charge?.priceMinor) {
    const balance = charge.fundedMinor - totals.spentMinor;
    cap(trialLeft + Math.max(0, balance) / charge.priceMinor, 'insufficient_credits');
    const roomBesideHolds = trialLeft + Math.max(0, balance - (totals.heldMinor ?? 0)) / charge.priceMinor;
    cap(roomBesideHolds, 'credit_held');
  }
  for (let index = 0, charged = 0n; metering && index < result.admitted; index++) {
    const price = index < trialLeft ? 0n : metering.pricePerCall;
    const obstacle = findObstacle(metering.budgets, totals.budgets ?? [], { hold, price, charged });
    if (obstacle) cap(index, obstacle === 'held' ? 'credit_held' : EXCEEDED_BY_KIND[obstacle.kind]);
    if (obstacle && obstacle !== 'held') result.budget = obstacle;
    charged += price;
  }
  result.trialCalls = Math.min(trialLeft, result.admitted);
  return result;
}

/** Whole seconds until every bucket has a token, when `taken` have been taken since `levels` were read. */
export function secondsUntilToken(buckets: readonly Bucket[], levels: readonly number[], taken: number): number {
  const waits = buckets.map(({ limit, window }, i) => (((levels[i] ?? 0) + taken + 1 - limit) * window) / limit);
  return Math.max(1, Math.ceil(Math.max(...waits) / 1_000));
}

/** An admission that spends nothing and is always stale, so that its result has the current cache versions. */
export function versionQuery(accountId: string, credentialId: string): Admission {
  const versions = { credential: UNKNOWN_VERSION, account: UNKNOWN_VERSION, billing: UNKNOWN_VERSION };
  return { accountId, credentialId, versions, buckets: [], charge: null, usageField: null };
}
