import type { Config, Plan } from '@tollgate/config';
import { quotaPeriod, type Period, type PlanOverrides } from '@tollgate/contracts';
import type { CommittedTotals } from '@tollgate/counters';

export type CreditsPlan = Extract<Plan, { billing: 'credits' }>;

/** The most severe warning already sent to the owner, so that none is sent twice. */
export interface SentWarnings {
  credits?: number;
  quota?: { period: number; limit: number; level: number };
}

/** An account's row in the billing schema. Times are Unix milliseconds. */
export interface Account extends CommittedTotals {
  accountId: string;
  /** The row of an erased account stays, empty, so that late usage and events are dropped. */
  erased: boolean;
  /** The plan in the latest account event from the keys service. */
  plan: string | null;
  overrides: PlanOverrides;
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
  unreportedUnits: number;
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
    unreportedUnits: 0,
    callsAllTime: 0,
    callsInMonth: 0,
    monthStart: 0,
    lastCallAt: null,
    warned: {},
  };
}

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

export interface QuotaState extends Period {
  limit: number;
  used: number;
}

export function quotaOf(account: Account, plan: Plan, now: number): QuotaState | undefined {
  if (!plan.quota) return undefined;
  const period = quotaPeriod(plan.quota.per, plan.billing === 'subscription' ? account.period : null, now);
  return { ...period, limit: plan.quota.limit, used: Math.max(0, account.quotaUsed[period.start] ?? 0) };
}
