/** A token bucket: a burst of `limit`, refilled evenly over `window` milliseconds. */
export interface Bucket {
  /** Unique within the account. */
  name: string;
  limit: number;
  window: number;
  /** One of the few that an account always has. It need not expire by itself, which makes it cheaper. */
  lasting?: boolean;
}

export interface Stamps {
  credential: string;
  account: string;
  /** Empty when the plan needs no billing snapshot. */
  billing: string;
}

/** Matches nothing, so an admission that carries it just fetches the current stamps. */
export const UNSTAMPED = '-';

/** An account's running totals, with the quota of one period. */
export interface Tally {
  spentMinor: number;
  trialCallsUsed: number;
  quotaUsed: number;
}

export interface Charge {
  /** For one call once the trial is over. Zero when the plan has no credits. */
  priceMinor: number;
  fundedMinor: number;
  trialCalls: number;
  /** For one call. Zero when the plan has no quota. */
  quotaUnits: number;
  quotaLimit: number;
  quotaPeriod: number;
  /** Used only where the counters hold no total. */
  seed: Tally;
}

/** What one request needs checked and spent. It is never changed once built. */
export interface Admission {
  readonly accountId: string;
  readonly credentialId: string;
  /** Null for a limit that rests on no cached fact. */
  readonly stamps: Stamps | null;
  readonly buckets: readonly Bucket[];
  readonly charge: Charge | null;
  /** The usage field that counts the call, from `callField`. */
  readonly field: string | null;
}

export type Shortfall = 'rate_limited' | 'quota_exceeded' | 'insufficient_credits';

export interface Spent {
  kind: 'spent';
  /** The first `admitted` requests pass, and the first `onTrial` of those cost no money. */
  admitted: number;
  onTrial: number;
  /** Why the rest do not. */
  shortfall: Shortfall | null;
  /** How much of each bucket was in use before these requests. */
  levels: number[];
}

export type Outcome = Spent | { kind: 'stale'; stamps: Stamps } | { kind: 'late' };

/** Keeps rounding from hiding a token that has just been refilled. */
export const EPSILON = 1e-9;

/** The rule for spending. `admit.lua.ts` is its twin in Redis, and one contract test holds both to it. */
export function spend(admission: Admission, count: number, levels: number[], tally: Tally): Spent {
  const { buckets, charge } = admission;
  const spent: Spent = { kind: 'spent', admitted: count, onTrial: 0, shortfall: null, levels };
  const cap = (room: number, shortfall: Shortfall): void => {
    const whole = Math.max(0, Math.floor(room));
    if (whole >= spent.admitted) return;
    spent.admitted = whole;
    spent.shortfall = shortfall;
  };
  buckets.forEach(({ limit }, index) => cap(limit - (levels[index] ?? 0) + EPSILON, 'rate_limited'));
  if (charge?.quotaUnits) cap((charge.quotaLimit - tally.quotaUsed) / charge.quotaUnits, 'quota_exceeded');
  if (charge?.priceMinor) {
    const trialLeft = Math.max(0, charge.trialCalls - tally.trialCallsUsed);
    cap(trialLeft + Math.max(0, charge.fundedMinor - tally.spentMinor) / charge.priceMinor, 'insufficient_credits');
    spent.onTrial = Math.min(trialLeft, spent.admitted);
  }
  return spent;
}

/** Whole seconds until every bucket has a token, when `taken` have been taken since `levels` were read. */
export function secondsUntilToken(buckets: readonly Bucket[], levels: readonly number[], taken: number): number {
  const waits = buckets.map(({ limit, window }, i) => (((levels[i] ?? 0) + taken + 1 - limit) * window) / limit);
  return Math.max(1, Math.ceil(Math.max(...waits) / 1_000));
}
