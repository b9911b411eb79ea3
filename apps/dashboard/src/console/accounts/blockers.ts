import type { Account, Key } from '@tollgate/client';
import type { Billing, Usage } from '../../api/routes.ts';
import { billingProblem, type BillingProblem } from '../../billing/billing-problem.ts';
import { count } from '../../format/numbers.ts';
import { dateAndTime } from '../../format/times.ts';

export interface Blocker extends BillingProblem {
  /** The suspension that the operator can lift. */
  lift?: { reason: 'support' | 'abuse'; keyId?: string };
}

const CAUSES = { support: 'by support', abuse: 'for abuse' };

export function accountBlockers({ suspensions }: Account): Blocker[] {
  return suspensions
    .filter((reason) => reason !== 'payment')
    .map((reason) => ({
      tone: 'bad',
      title: `The account is suspended ${CAUSES[reason]}`,
      text: 'Every call is refused with 402 until you lift this. Paying does not.',
      lift: { reason },
    }));
}

export function billingBlockers({ suspensions }: Account, billing: Billing, { quota }: Usage): Blocker[] {
  const problem = billingProblem({ ...billing, suspended: billing.suspended || suspensions.includes('payment') });
  const blockers: Blocker[] = problem ? [problem] : [];
  if (quota?.remaining === 0) {
    const text = `All ${count(quota.limit)} ${quota.meter ?? 'calls'} of this ${quota.per} are used. Live calls are refused with 429 until ${dateAndTime(quota.resetsAt)}, or until you raise its limit.`;
    blockers.push({ tone: 'bad', title: 'The quota is used up', text });
  }
  return blockers;
}

/** `keys` are those that have not ended. */
export function keyBlockers(account: Account, keys: Key[]): Blocker[] {
  if (keys.length === 0) {
    return [
      {
        tone: 'bad',
        title: 'The account has no working key',
        text: 'It never had one, or all have been revoked or have expired. Issue a key, or let a member create one.',
      },
    ];
  }
  return keys.flatMap(({ keyId, name, keyPrefix, suspensions }) =>
    suspensions
      .filter((reason) => reason !== 'payment')
      .filter((reason) => !account.suspensions.includes(reason))
      .map((reason): Blocker => ({
        tone: 'bad',
        title: `The key ${name} is suspended ${CAUSES[reason]}`,
        text: `Calls with ${keyPrefix}… are refused with 402. Other keys are not affected.`,
        lift: { reason, keyId },
      })),
  );
}
