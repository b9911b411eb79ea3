import { formatExact, type Problem } from '@tollgate/contracts';
import { secondsUntilToken, type Budget, type Hold, type SpendResult } from '@tollgate/counters';
import type { Entitlements } from './entitlements.ts';

const TEST_QUOTA_USED = 'The quota for test keys is used up. Wait for the next period. Live keys are not affected.';

function secondsUntil(time: number, now: number): number {
  return Math.max(1, Math.ceil((time - now) / 1_000));
}

/** Says what the call needs, since a smaller request may still fit. */
function budgetMessage(
  { kind, limit }: Budget,
  { admission, account }: Entitlements,
  hold: Hold | undefined,
): string | undefined {
  const cost = (hold?.cost ?? 0n) + (admission.metering?.pricePerCall ?? 0n);
  if (kind === 'concurrency')
    return `At most ${formatExact(limit ?? 0n)} calls may be open at once. Wait for one to end.`;
  if (kind === 'quota' ? !hold?.quantity : cost === 0n) return undefined;
  const unit = `minor units of ${account.value.planConfig?.currency?.toUpperCase() ?? 'the currency'}`;
  const amount =
    kind === 'quota' ? `${hold?.quantity} ${admission.metering?.quotaMeter}` : `${formatExact(cost)} ${unit}`;
  const [left, remedy] = {
    credit: ['the balance', 'Add credit'],
    spend_limit: ['is left of the spend limit', 'Raise the limit'],
    included: ['is left of what the plan includes', 'Wait for the next period'],
    quota: ['is left of the quota', 'Wait for the next period'],
  }[kind];
  return `This call needs up to ${amount}, which is more than ${left}. ${remedy}${hold ? ', or ask for less' : ''}.`;
}

/** Why admission refused a request. */
export function limitProblem(
  spent: SpendResult,
  entitlements: Entitlements,
  hold: Hold | undefined,
  now: number,
): Problem {
  const { exceeded: code, budget, levels, admitted } = spent;
  if (code === null || code === 'rate_limited')
    return { code: 'rate_limited', retryAfter: secondsUntilToken(entitlements.admission.buckets, levels, admitted) };
  const message = budget && budgetMessage(budget, entitlements, hold);
  if (code !== 'quota_exceeded') return { code, message };
  return {
    code,
    message: entitlements.credential.value.environment === 'test' ? TEST_QUOTA_USED : message,
    retryAfter: secondsUntil(budget?.resetsAt ?? entitlements.validity.quotaResetsAt, now),
  };
}
