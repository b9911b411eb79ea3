import { quotaPeriod } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import { balanceOf, monthStartOf, type Account } from '../accounts/account.ts';
import { postFunds, type Posted } from '../credits/postings.ts';

const HOUR = 3_600_000;
const RECENT = 48 * HOUR;
/** How long the id of a batch is kept. */
export const BATCH_MEMORY = 6 * HOUR;

/**
 * An account's batches are counted in the order they were opened, so one that is no newer than the last has come from
 * an old copy of Redis. Recent ones are left to their ids, so that clocks which differ by hours cost no usage.
 */
export function isBygone({ lastBatchAt }: Account, { openedAt = Infinity }: UsageBatch, now: number): boolean {
  return openedAt <= lastBatchAt && openedAt < now - BATCH_MEMORY / 2;
}

/** A batch knows its calls by the hour, and is normally under a second old. */
export function timeOfCall(hour: number, now: number): number {
  return Math.min(now, hour + HOUR - 1);
}

/** Keeps every period that some plan could count a call toward now, so changing plan and back resets nothing. */
function addQuota({ quotaUsed, period }: Account, batch: UsageBatch, now: number): Record<string, number> {
  const sums = Object.entries(quotaUsed).filter(([name]) => {
    const start = Number(name);
    if (name in batch.quota || start > now - RECENT) return true;
    return start === monthStartOf(now) || start === quotaPeriod('month', period, now).start;
  });
  const kept = Object.fromEntries(sums);
  for (const [start, units] of Object.entries(batch.quota)) kept[start] = (kept[start] ?? 0) + units;
  return kept;
}

function countCalls(account: Account, batch: UsageBatch, now: number): void {
  const thisMonth = monthStartOf(now);
  if (account.monthStart < thisMonth) Object.assign(account, { monthStart: thisMonth, callsInMonth: 0 });
  // The operator can move an account to credit while its metered subscription runs on.
  const metered = account.meter !== null && batch.spentMinor === 0 && batch.trialCalls === 0;
  for (const { environment, outcome, hour, count, cost } of batch.calls) {
    if (environment !== 'live' || outcome !== 'served') continue;
    account.callsAllTime += count;
    if (hour >= account.monthStart) account.callsInMonth += count;
    if (metered) account.unreportedUnits += count * cost;
    if (count > 0) account.lastCallAt = Math.max(account.lastCallAt ?? 0, timeOfCall(hour, now));
  }
}

/**
 * Redis admits no call beyond the balance that it knows, so calls that it checked can overdraw only if it lost or
 * rolled back its totals. That is not the customer's debt. Calls served while it was away are.
 */
function overdraft(before: Account, batch: UsageBatch): number {
  if (before.batchesOwed > 0) return 0;
  return Math.max(0, batch.spentMinor - (batch.uncheckedMinor ?? 0) - Math.max(0, balanceOf(before)));
}

export function applyBatch(before: Account, batch: UsageBatch, now: number): Posted {
  const account: Account = {
    ...before,
    spentMinor: before.spentMinor + batch.spentMinor,
    trialCallsUsed: before.trialCallsUsed + batch.trialCalls,
    quotaUsed: addQuota(before, batch, now),
    lastBatchAt: batch.openedAt ?? before.lastBatchAt,
    batchesOwed: Math.max(0, before.batchesOwed - 1),
  };
  countCalls(account, batch, now);
  const amountMinor = overdraft(before, batch);
  return amountMinor > 0 ? postFunds(account, { kind: 'write_off', amountMinor }) : { account, postings: [] };
}
