import type { Plan } from '@tollgate/config';
import type { EventData } from '@tollgate/contracts';
import { balanceOf, quotaOf, type Account, type CreditsPlan, type SentWarnings } from '../accounts/account.ts';

export type Warning =
  | { type: 'credits.low' | 'credits.exhausted'; data: EventData<'credits.low'> }
  | { type: 'quota.warning' | 'quota.exceeded'; data: EventData<'quota.warning'> };

const [OK, LOW, EXHAUSTED] = [0, 1, 2];
const LOW_BALANCE_CALLS = 100;

function creditsLevel(account: Account, plan: CreditsPlan): number {
  if (account.trialCallsUsed < plan.trialCalls) return OK;
  if (balanceOf(account) < plan.pricePerCall) return EXHAUSTED;
  return balanceOf(account) <= (plan.lowBalance ?? LOW_BALANCE_CALLS * plan.pricePerCall) ? LOW : OK;
}

/** Each warning is sent once: for a balance until the next top-up, and for a quota in each period and limit. */
export function warningsDue(account: Account, plan: Plan, now: number): { warned: SentWarnings; warnings: Warning[] } {
  const warned = { ...account.warned };
  const warnings: Warning[] = [];
  if (plan.billing === 'credits' && creditsLevel(account, plan) > (warned.credits ?? OK)) {
    warned.credits = creditsLevel(account, plan);
    const data = { balanceMinor: balanceOf(account), currency: plan.currency };
    warnings.push({ type: warned.credits === EXHAUSTED ? 'credits.exhausted' : 'credits.low', data });
  }
  const quota = quotaOf(account, plan, now);
  if (quota) {
    const { used, limit, start, end } = quota;
    const level = used >= limit ? EXHAUSTED : used * 5 >= limit * 4 ? LOW : OK;
    const given = warned.quota?.period === start && warned.quota.limit === limit ? warned.quota.level : OK;
    if (level > given) {
      warned.quota = { period: start, limit, level };
      const data = { used, limit, resetsAt: new Date(end).toISOString() };
      warnings.push({ type: level === EXHAUSTED ? 'quota.exceeded' : 'quota.warning', data });
    }
  }
  return { warned, warnings };
}
