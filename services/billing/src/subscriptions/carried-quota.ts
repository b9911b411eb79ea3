import { planOf, type Config } from '@tollgate/config';
import { formatExact, parseExact, quotaPeriod, toMicros, type Micros } from '@tollgate/contracts';
import { includedBudget, quotaBudget } from '@tollgate/counters';
import type { Account } from '../accounts/account.ts';
import type { SubscriptionState } from './phases.ts';

/**
 * A change of price can start a new period, and Stripe then gives back the price of the time that was left. Quota and
 * included usage that were used ahead of that time are no longer paid for, so they count toward the new period.
 */
export function carryQuota(
  { quotaUsed, budgetsUsed, overrides }: Account,
  was: SubscriptionState | null,
  now: SubscriptionState | null,
  config: Config,
  time: number,
): Pick<Account, 'quotaUsed' | 'budgetsUsed'> {
  const carried = { quotaUsed: { ...quotaUsed }, budgetsUsed: { ...budgetsUsed } };
  if (!was?.period || !now?.period || was.subscriptionId !== now.subscriptionId) return carried;
  const { start } = now.period;
  const cutShort = was.priceId !== now.priceId && start > was.period.start && start < was.period.end;
  const plan = planOf(config, { plan: was.plan, overrides });
  if (plan?.billing !== 'subscription') return carried;
  if (start === was.period.start && was.plan !== now.plan && plan.stripeMeter !== undefined) {
    // What was used past the old plan's `included` has been billed, so it takes nothing from the new one's.
    const name = includedBudget(quotaPeriod('month', now.period, time).start);
    const limit = toMicros(plan.included ?? 0);
    if (was.status !== 'trialing' && parseExact(budgetsUsed[name] ?? '0') > limit)
      carried.budgetsUsed[name] = formatExact(limit);
  }
  if (!cutShort || was.status === 'trialing') return carried;
  const last = quotaPeriod('month', was.period, start - 1);
  const paidFor = (limit: number): number => Math.ceil((limit * (start - last.start)) / (last.end - last.start));
  const usedOf = (name: string): Micros => parseExact(budgetsUsed[name] ?? '0');
  const carryBudget = (name: string, used: Micros, limit: number): void => {
    const ahead = used - toMicros(paidFor(limit));
    if (ahead > 0n) carried.budgetsUsed[name] = formatExact(usedOf(name) + ahead);
  };

  const { quota, included } = plan;
  if (quota?.per === 'month' && quota.meter) {
    carryBudget(quotaBudget(quota.meter, start), usedOf(quotaBudget(quota.meter, last.start)), quota.limit);
  } else if (quota?.per === 'month') {
    const ahead = (quotaUsed[last.start] ?? 0) - paidFor(quota.limit);
    if (ahead > 0) carried.quotaUsed[start] = (quotaUsed[start] ?? 0) + ahead;
  }
  if (included) {
    // What was used past `included` has been billed already.
    const [used, limit] = [usedOf(includedBudget(last.start)), toMicros(included)];
    carryBudget(includedBudget(start), used < limit ? used : limit, included);
  }
  return carried;
}
