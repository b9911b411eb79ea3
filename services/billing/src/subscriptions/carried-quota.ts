import { planOf, type Config } from '@tollgate/config';
import { quotaPeriod } from '@tollgate/contracts';
import type { Account } from '../accounts/account.ts';
import type { SubscriptionState } from './phases.ts';

/**
 * A change of price can start a new period, and Stripe then gives back the price of the time that was left. Quota that
 * was used ahead of that time is no longer paid for, so it counts toward the new period.
 */
export function carryQuota(
  { quotaUsed, overrides }: Account,
  was: SubscriptionState | null,
  now: SubscriptionState | null,
  config: Config,
): Account['quotaUsed'] {
  if (!was?.period || !now?.period || was.subscriptionId !== now.subscriptionId) return quotaUsed;
  const { start } = now.period;
  const cutShort = was.priceId !== now.priceId && start > was.period.start && start < was.period.end;
  const quota = planOf(config, { plan: was.plan, overrides })?.quota;
  if (!cutShort || was.status === 'trialing' || quota?.per !== 'month') return quotaUsed;
  const last = quotaPeriod('month', was.period, start - 1);
  const paidFor = Math.ceil((quota.limit * (start - last.start)) / (last.end - last.start));
  const ahead = (quotaUsed[last.start] ?? 0) - paidFor;
  return ahead > 0 ? { ...quotaUsed, [start]: (quotaUsed[start] ?? 0) + ahead } : quotaUsed;
}
