import type { Plan } from '@tollgate/config';
import { formatExact, majorUnits, testQuotaPeriod } from '@tollgate/contracts';
import { balanceOf, exactBalanceOf, includedOf, monthStartOf, quotaOf, type Account } from '../accounts/account.ts';
import type { UsageView } from './usage.schemas.ts';

function quotaView(account: Account, plan: Plan | undefined, now: number): UsageView['quota'] {
  const quota = plan && quotaOf(account, plan, now);
  if (!quota || !plan.quota) return null;
  const { limit, used, end } = quota;
  return {
    limit,
    used,
    remaining: Math.max(0, limit - used),
    per: plan.quota.per,
    meter: plan.quota.meter,
    resetsAt: new Date(end).toISOString(),
  };
}

function testQuotaView({ quotaUsed }: Account, plan: Plan | undefined, now: number): UsageView['testQuota'] {
  if (!plan?.testQuota) return null;
  const { limit, per } = plan.testQuota;
  const { id, end } = testQuotaPeriod(per, now);
  const used = Math.max(0, quotaUsed[id] ?? 0);
  return { limit, used, remaining: Math.max(0, limit - used), per, resetsAt: new Date(end).toISOString() };
}

function includedView(account: Account, plan: Plan | undefined, now: number): UsageView['included'] {
  const included = plan && includedOf(account, plan, now);
  if (!included) return null;
  const { limit, used, end } = included;
  return { amountMinor: limit, usedExact: formatExact(used), resetsAt: new Date(end).toISOString() };
}

/** All of the usage view that the account's row tells. */
export type UsageSummary = Omit<UsageView, 'heldExact' | 'spendLimit'>;

export function summarise(account: Account, name: string, plan: Plan | undefined, now: number): UsageSummary {
  const credits = plan?.billing === 'credits' ? plan : undefined;
  const trialCallsRemaining = Math.max(0, (credits?.pricePerCall ? credits.trialCalls : 0) - account.trialCallsUsed);
  return {
    mode: trialCallsRemaining > 0 ? 'trial' : (plan?.billing ?? 'free'),
    plan: name,
    trialCallsUsed: account.trialCallsUsed,
    trialCallsRemaining,
    creditsBalanceMinor: balanceOf(account),
    creditsBalanceExact: formatExact(exactBalanceOf(account)),
    creditsBalance: majorUnits(balanceOf(account), credits?.currency ?? ''),
    currency: plan?.currency ?? null,
    totalCallsThisMonth: account.monthStart >= monthStartOf(now) ? account.callsInMonth : 0,
    totalCallsAllTime: account.callsAllTime,
    lastCallAt: account.lastCallAt === null ? null : new Date(account.lastCallAt).toISOString(),
    quota: quotaView(account, plan, now),
    included: includedView(account, plan, now),
    testQuota: testQuotaView(account, plan, now),
  };
}
