import type { Config, Plan } from '@tollgate/config';
import {
  floorToMinor,
  parseExact,
  quotaPeriod,
  toMicros,
  type ActiveSpendLimit,
  type BillingSnapshot,
  type Micros,
  type Period,
  type PlanOverrides,
} from '@tollgate/contracts';
import { includedBudget, quotaBudget, spentExactOf, type CommittedTotals } from '@tollgate/counters';

export type CreditsPlan = Extract<Plan, { billing: 'credits' }>;

const RECENT_PERIOD_MS = 48 * 3_600_000;

export interface SentWarning {
  period: number;
  limit: number;
  level: number;
}

/** The most severe warning already sent to the owner, so that none is sent twice. */
export interface SentWarnings {
  credits?: number;
  quota?: SentWarning;
  included?: SentWarning;
}

/** An account's row in the billing schema. Times are Unix milliseconds. */
export interface Account extends CommittedTotals {
  accountId: string;
  /** The row of an erased account stays, empty, so that late usage and events are dropped. */
  erased: boolean;
  /** The plan in the latest account event from the keys service. */
  plan: string | null;
  overrides: PlanOverrides;
  spendLimit: ActiveSpendLimit | null;
  subscriptionActive: boolean;
  period: Period | null;
  /** The event name of the subscription's meter. */
  meter: string | null;
  fundedMinor: number;
  postedMinor: number;
  /** How many of the next usage batches may overdraw the balance: their calls may predate a refund. */
  batchesOwed: number;
  /** When the last batch that was counted was opened. */
  lastBatchAt: number;
  lastMeteredBatchAt: number;
  unreportedUnits: number;
  /** For a Stripe meter that gets money: the fraction of a minor unit that waits for more. */
  unreportedMicros: number;
  callsAllTime: number;
  callsInMonth: number;
  monthStart: number;
  lastCallAt: number | null;
  warned: SentWarnings;
}

export function blankAccount(accountId: string): Account {
  return {
    accountId,
    erased: false,
    plan: null,
    overrides: {},
    spendLimit: null,
    subscriptionActive: false,
    period: null,
    meter: null,
    fundedMinor: 0,
    spentMinor: 0,
    roundingMicros: 0,
    budgetsUsed: {},
    postedMinor: 0,
    batchesOwed: 0,
    lastBatchAt: 0,
    trialCallsUsed: 0,
    quotaUsed: {},
    lastMeteredBatchAt: 0,
    unreportedUnits: 0,
    unreportedMicros: 0,
    callsAllTime: 0,
    callsInMonth: 0,
    monthStart: 0,
    lastCallAt: null,
    warned: {},
  };
}

export function snapshotOf(account: Account): BillingSnapshot {
  const { accountId, subscriptionActive, period, fundedMinor } = account;
  const { spentMinor, roundingMicros, trialCallsUsed, quotaUsed, budgetsUsed } = account;
  const totals = { spentMinor, roundingMicros, trialCallsUsed, quotaUsed, budgetsUsed };
  return { accountId, subscriptionActive, period, fundedMinor, totals };
}

export function exactBalanceOf(account: Account): Micros {
  return toMicros(account.fundedMinor) - spentExactOf(account);
}

/** Rounded down. */
export function balanceOf({ fundedMinor, spentMinor }: Account): number {
  return fundedMinor - spentMinor;
}

export function planNamed({ plans }: Config, name: string | null | undefined): Plan | undefined {
  return name != null && Object.hasOwn(plans, name) ? plans[name] : undefined;
}

export function creditsPlanNamed(config: Config, name: string | null | undefined): CreditsPlan | undefined {
  const plan = planNamed(config, name);
  return plan?.billing === 'credits' ? plan : undefined;
}

export function monthStartOf(time: number): number {
  return quotaPeriod('month', null, time).start;
}

/** Whether some plan could count a call toward the period now. Such periods are kept, so changing plan and back resets nothing. */
export function isPeriodKept({ period }: Account, start: number, now: number): boolean {
  if (start > now - RECENT_PERIOD_MS) return true;
  return start === monthStartOf(now) || start === quotaPeriod('month', period, now).start;
}

export interface QuotaState extends Period {
  limit: number;
  used: number;
  /** The name of its budget, if it counts a meter. */
  budget?: string;
}

export function quotaOf(account: Account, plan: Plan, now: number): QuotaState | undefined {
  if (!plan.quota) return undefined;
  const period = quotaPeriod(plan.quota.per, plan.billing === 'subscription' ? account.period : null, now);
  const { limit, meter } = plan.quota;
  if (!meter) return { ...period, limit, used: Math.max(0, account.quotaUsed[period.start] ?? 0) };
  const budget = quotaBudget(meter, period.start);
  return { ...period, limit, budget, used: floorToMinor(parseExact(account.budgetsUsed[budget] ?? '0')) };
}

export interface IncludedState extends Period {
  limit: number;
  used: Micros;
  budget: string;
}

/** The priced usage of the current period, on a plan that has prices and no credit. */
export function includedOf(account: Account, plan: Plan, now: number): IncludedState | undefined {
  if (plan.billing === 'credits' || !plan.prices) return undefined;
  const period = quotaPeriod('month', plan.billing === 'subscription' ? account.period : null, now);
  const budget = includedBudget(period.start);
  return { ...period, limit: plan.included ?? 0, budget, used: parseExact(account.budgetsUsed[budget] ?? '0') };
}
