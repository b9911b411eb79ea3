import { MICROS_PER_MINOR, type Micros, type Price } from '@tollgate/contracts';

/** A hold lapses this long after it was taken or last renewed. */
export const HOLD_LEASE_MS = 30_000;
export const HOLD_RENEWAL_MS = 10_000;

/** A balance or a limit that a call must fit. All amounts are millionths: of a minor unit, a meter's unit or a slot. */
export interface Budget {
  /** Unique within the account, and includes the period. */
  name: string;
  kind: 'credit' | 'included' | 'spend_limit' | 'quota' | 'concurrency';
  /** Null if the budget only counts, as `included` does when the excess is billed. */
  limit: Micros | null;
  /** What PostgreSQL says is used, for when the counters do not know. */
  seed: Micros;
  /** Whether a call that needs nothing up front is refused once all is used, because it may cost something later. */
  needsRoom: boolean;
  /** The end of its period, or Infinity. */
  resetsAt: number;
}

/** How a call is priced and limited, when a flat price in whole minor units cannot say it. */
export interface MeteringRule {
  /** For one call once the trial is over. */
  pricePerCall: Micros;
  /** Those in force at admission. Empty when meters cost nothing. */
  prices: readonly Price[];
  /** The meter that the quota counts. */
  quotaMeter: string | undefined;
  budgets: readonly Budget[];
}

/** What one open call holds of its budgets, its concurrency slots included. */
export interface Hold {
  id: string;
  /** The greatest likely cost of its meters. */
  cost: Micros;
  /** The greatest likely quantity of the quota's meter. */
  quantity: number;
  /** At most `HOLD_LEASE_MS`. */
  leaseMs: number;
}

export interface BudgetUsage {
  used: Micros;
  held: Micros;
}

export const CREDIT_BUDGET = 'credit';

export function includedBudget(periodStart: number): string {
  return `included:${periodStart}`;
}

export function quotaBudget(meter: string, periodStart: number): string {
  return `quota:${periodStart}:${meter}`;
}

export function spendLimitBudget(limitId: string, periodStart: number): string {
  return `limit:${periodStart}:${limitId}`;
}

/** The inverse of the functions above. `subject` is the meter or the limit's id. */
export function parseBudgetName(name: string): { prefix: string; periodStart: number; subject: string } {
  const [prefix = '', periodStart, subject = ''] = name.split(':');
  return { prefix, periodStart: Number(periodStart), subject };
}

export function countsMoney({ kind }: Budget): boolean {
  return kind !== 'quota' && kind !== 'concurrency';
}

export function heldAmount(budget: Budget, hold: Hold | undefined): Micros {
  if (!hold) return 0n;
  if (countsMoney(budget)) return hold.cost;
  return budget.kind === 'quota' ? BigInt(hold.quantity) * MICROS_PER_MINOR : MICROS_PER_MINOR;
}

/**
 * Why one more request does not fit: the first budget that it exceeds, else "held" if only other calls' holds are in its
 * way. It pays `price`, after `charged` for the requests before it. `redis/lua/budgets.lua` is the same rule.
 */
export function findObstacle(
  budgets: readonly Budget[],
  usage: readonly BudgetUsage[],
  { hold, price, charged }: { hold: Hold | undefined; price: Micros; charged: Micros },
): Budget | 'held' | undefined {
  let obstacle: 'held' | undefined;
  for (const [index, budget] of budgets.entries()) {
    const isMoney = countsMoney(budget);
    const needed = heldAmount(budget, hold) + (isMoney ? price : 0n) || (budget.needsRoom ? 1n : 0n);
    if (budget.limit === null || needed === 0n) continue;
    const { used, held } = usage[index] ?? { used: budget.seed, held: 0n };
    const left = budget.limit - used - (isMoney ? charged : 0n);
    if (needed > (budget.kind === 'concurrency' ? left - held : left)) return budget;
    if (needed > left - held) obstacle = 'held';
  }
  return obstacle;
}
