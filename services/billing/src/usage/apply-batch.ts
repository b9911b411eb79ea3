import type { Config } from '@tollgate/config';
import { TEST_PERIOD_OFFSET } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import { balanceOf, creditsPlanNamed, isPeriodKept, monthStartOf, type Account } from '../accounts/account.ts';
import { postFunds, type Posted } from '../credits/postings.ts';
import { applyBudgets, pricedMeterPlanOf } from './apply-metered-usage.ts';

const HOUR = 3_600_000;
/** How long the id of a batch is kept. */
export const BATCH_ID_RETENTION_MS = 6 * HOUR;

/**
 * Batches are applied in the order they were opened, so one that is no newer than the last was replayed from an old
 * Redis snapshot. Recent ones are deduplicated by id instead, so that clock skew loses no usage.
 */
export function isReplayed(account: Account, { openedAt = Infinity, metered }: UsageBatch, now: number): boolean {
  const lastBatchAt = metered ? account.lastMeteredBatchAt : account.lastBatchAt;
  return openedAt <= lastBatchAt && openedAt < now - BATCH_ID_RETENTION_MS / 2;
}

/** Estimates a call's time. A batch records only the hour, but is normally under a second old. */
export function timeOfCall(hour: number, now: number): number {
  return Math.min(now, hour + HOUR - 1);
}

function addQuota(account: Account, batch: UsageBatch, now: number): Record<string, number> {
  const sums = Object.entries(account.quotaUsed).filter(
    ([name]) => name in batch.quota || isPeriodKept(account, Number(name) % TEST_PERIOD_OFFSET, now),
  );
  const kept = Object.fromEntries(sums);
  for (const [start, units] of Object.entries(batch.quota)) kept[start] = (kept[start] ?? 0) + units;
  return kept;
}

function countCalls(account: Account, batch: UsageBatch, now: number, config: Config): void {
  const thisMonth = monthStartOf(now);
  if (account.monthStart < thisMonth) Object.assign(account, { monthStart: thisMonth, callsInMonth: 0 });
  // The operator can move an account to credit while its metered subscription runs on.
  const onCredit = batch.metered ? creditsPlanNamed(config, account.plan) : batch.spentMinor || batch.trialCalls;
  const reportsCalls = account.meter !== null && !onCredit && !pricedMeterPlanOf(account, config);
  for (const { environment, outcome, hour, count, cost } of batch.metered?.calls ?? batch.calls) {
    if (environment !== 'live' || outcome !== 'served') continue;
    account.callsAllTime += count;
    if (hour >= account.monthStart) account.callsInMonth += count;
    if (reportsCalls) account.unreportedUnits += count * cost;
    if (count > 0) account.lastCallAt = Math.max(account.lastCallAt ?? 0, timeOfCall(hour, now));
  }
}

/**
 * The amount to write off. Calls that Redis checked can overdraw only if it lost data, which is not the customer's
 * debt. Calls served while Redis was unavailable stay owed.
 */
function overdraft(before: Account, batch: UsageBatch): number {
  if (before.batchesOwed > 0) return 0;
  return Math.max(0, batch.spentMinor - (batch.uncheckedMinor ?? 0) - Math.max(0, balanceOf(before)));
}

export function applyBatch(before: Account, batch: UsageBatch, now: number, config: Config): Posted {
  if (batch.metered) {
    const account = applyBudgets(before, batch.metered.budgets, config, now);
    account.lastMeteredBatchAt = batch.openedAt ?? before.lastMeteredBatchAt;
    countCalls(account, batch, now, config);
    return { account, postings: [] };
  }
  const account: Account = {
    ...before,
    spentMinor: before.spentMinor + batch.spentMinor,
    trialCallsUsed: before.trialCallsUsed + batch.trialCalls,
    quotaUsed: addQuota(before, batch, now),
    lastBatchAt: batch.openedAt ?? before.lastBatchAt,
    batchesOwed: Math.max(0, before.batchesOwed - 1),
  };
  countCalls(account, batch, now, config);
  const amountMinor = overdraft(before, batch);
  return amountMinor > 0 ? postFunds(account, { kind: 'write_off', amountMinor }) : { account, postings: [] };
}
