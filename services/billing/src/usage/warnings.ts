import type { Plan } from '@tollgate/config';
import { formatExact, spendLimitPeriod, toMicros, type EventData, type Micros } from '@tollgate/contracts';
import { CREDIT_BUDGET } from '@tollgate/counters';
import {
  balanceOf,
  exactBalanceOf,
  includedOf,
  quotaOf,
  type Account,
  type CreditsPlan,
  type SentWarning,
  type SentWarnings,
} from '../accounts/account.ts';
import type { SpendLimitTotal } from './spend-limits.store.ts';

export type Warning =
  | { type: 'credits.low' | 'credits.exhausted'; data: EventData<'credits.low'> }
  | { type: 'quota.warning' | 'quota.exceeded'; data: EventData<'quota.warning'> }
  | { type: 'included.warning' | 'included.exhausted'; data: EventData<'included.warning'> };

const [OK, LOW, EXHAUSTED] = [0, 1, 2];
const LOW_BALANCE_CALLS = 100n;
const LOW_BALANCE_WITH_PRICES = toMicros(100);

/** A hold must fit whole, so a limit is seldom used to its last unit. Past 80%, a refusal counts as reaching it. */
function levelOf(used: Micros, limit: number, refused: boolean): number {
  if (used * 5n < toMicros(limit) * 4n) return OK;
  return refused || used >= toMicros(limit) ? EXHAUSTED : LOW;
}

function creditsLevel(account: Account, plan: CreditsPlan, refused: boolean): number {
  if (!plan.prices && account.trialCallsUsed < plan.trialCalls) return OK;
  const [balance, price] = [exactBalanceOf(account), toMicros(plan.pricePerCall)];
  const usual = LOW_BALANCE_CALLS * price;
  const byDefault = plan.prices && usual < LOW_BALANCE_WITH_PRICES ? LOW_BALANCE_WITH_PRICES : usual;
  if (balance <= 0n || balance < price) return EXHAUSTED;
  if (balance > (plan.lowBalance === undefined ? byDefault : toMicros(plan.lowBalance))) return OK;
  return refused ? EXHAUSTED : LOW;
}

function isNews(sent: SentWarning | undefined, { period, limit, level }: SentWarning): boolean {
  return level > (sent?.period === period && sent.limit === limit ? sent.level : OK);
}

/**
 * Each warning is sent once: for a balance until the next top-up, and otherwise in each period and for each limit.
 * `refusedBy` names the budgets that have just refused a call.
 */
export function warningsDue(
  account: Account,
  plan: Plan,
  now: number,
  refusedBy?: ReadonlySet<string>,
): { warned: SentWarnings; warnings: Warning[] } {
  const warned = { ...account.warned };
  const warnings: Warning[] = [];
  const refused = (name: string | undefined): boolean => name !== undefined && refusedBy?.has(name) === true;
  const credits = plan.billing === 'credits' ? creditsLevel(account, plan, refused(CREDIT_BUDGET)) : OK;
  if (plan.billing === 'credits' && credits > (warned.credits ?? OK)) {
    warned.credits = credits;
    const data = { balanceMinor: balanceOf(account), currency: plan.currency };
    warnings.push({ type: credits === EXHAUSTED ? 'credits.exhausted' : 'credits.low', data });
  }

  const quota = quotaOf(account, plan, now);
  if (quota) {
    const { used, limit, start, end, budget } = quota;
    const current = { period: start, limit, level: levelOf(toMicros(used), limit, refused(budget)) };
    if (isNews(warned.quota, current)) {
      warned.quota = current;
      const data = { used, limit, meter: plan.quota?.meter, resetsAt: new Date(end).toISOString() };
      warnings.push({ type: current.level === EXHAUSTED ? 'quota.exceeded' : 'quota.warning', data });
    }
  }

  const included = includedOf(account, plan, now);
  if (included && included.limit > 0 && plan.currency) {
    const { used, limit, start, end, budget } = included;
    const current = { period: start, limit, level: levelOf(used, limit, refused(budget)) };
    if (isNews(warned.included, current)) {
      warned.included = current;
      const data = {
        amountMinor: limit,
        usedExact: formatExact(used),
        currency: plan.currency,
        excessBilled: plan.billing === 'subscription' && plan.stripeMeter !== undefined,
        resetsAt: new Date(end).toISOString(),
      };
      warnings.push({ type: current.level === EXHAUSTED ? 'included.exhausted' : 'included.warning', data });
    }
  }
  return { warned, warnings };
}

export function spendLimitWarning(
  { settings, used, periodStart, warnedLevel }: SpendLimitTotal,
  currency: string,
  refused: boolean,
):
  | { level: number; type: 'spend_limit.warning' | 'spend_limit.reached'; data: EventData<'spend_limit.warning'> }
  | undefined {
  const level = settings ? levelOf(used, settings.amountMinor, refused) : OK;
  if (!settings || level <= warnedLevel) return undefined;
  const { keyId, amountMinor, per } = settings;
  const resetsAt = per === 'total' ? null : new Date(spendLimitPeriod(per, periodStart).end).toISOString();
  const data = { keyId, amountMinor, per, usedExact: formatExact(used), currency, resetsAt };
  return { level, type: level === EXHAUSTED ? 'spend_limit.reached' : 'spend_limit.warning', data };
}
