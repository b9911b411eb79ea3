import type { Billing } from '../api/routes.ts';
import { counted, exactMoney, money } from '../format/numbers.ts';
import { date, dateAndTime } from '../format/times.ts';

export interface BillingProblem {
  /** `bad` if calls are being refused, and `warn` if they will be. */
  tone: 'warn' | 'bad';
  title: string;
  text: string;
}

export function isSubscribed({ status }: Billing): boolean {
  return ['trialing', 'active', 'past_due'].includes(status);
}

function dunningText({
  amountDueMinor,
  currency,
  nextAttemptAt,
  attemptsLeft,
  suspendsAt,
}: NonNullable<Billing['dunning']>): string {
  const retry = nextAttemptAt ? ` The next attempt is on ${dateAndTime(nextAttemptAt)}.` : '';
  const sooner = nextAttemptAt ? `, or sooner after ${counted(attemptsLeft, 'more failed attempt')}` : '';
  return `${money(amountDueMinor, currency)} is overdue. Keys still work.${retry} Unless it is paid, they are suspended on ${dateAndTime(suspendsAt)}${sooner}.`;
}

function isOutOfCredit({ billing, plans, trialCallsRemaining, balanceExact }: Billing): boolean {
  if (billing !== 'credits' || trialCallsRemaining > 0) return false;
  // A price has at most 15 digits, so doubles put it and a balance in the right order.
  const [balance, price] = [Number(balanceExact), Number(plans.find(({ current }) => current)?.pricePerCallExact ?? 0)];
  return balance <= 0 || balance < price;
}

/** The billing problem that blocks an account's calls, or soon will. Worded for both the customer and the operator. */
export function billingProblem(billing: Billing): BillingProblem | undefined {
  const { dunning, cancelAt, status, chargeback, afterCancel } = billing;
  if (billing.suspended && chargeback) {
    const text = `A payment of ${money(chargeback.amountMinor, chargeback.currency)} was taken back by the bank. Calls are refused until that is settled with support.`;
    return { tone: 'bad', title: 'Keys are suspended over a chargeback', text };
  }
  if (billing.suspended) {
    const remedy = dunning
      ? `Paying the overdue ${money(dunning.amountDueMinor, dunning.currency)}`
      : billing.canCheckout
        ? 'Subscribing again'
        : 'Paying';
    return {
      tone: 'bad',
      title: 'Keys are suspended for non-payment',
      text: `Calls are being refused. ${remedy} restores the same keys at once.`,
    };
  }
  if (dunning) return { tone: 'warn', title: 'A payment failed', text: dunningText(dunning) };
  if (billing.firstPaymentClearing) {
    const text = 'The subscription starts once the bank confirms it, which can take a few days.';
    return {
      tone: billing.billing === 'subscription' ? 'bad' : 'warn',
      title: 'The first payment is on its way',
      text,
    };
  }
  if (billing.billing === 'subscription' && !isSubscribed(billing)) {
    const cause = {
      incomplete: 'The first payment is not complete',
      paused: 'The subscription is paused',
      canceled: 'The subscription has ended',
    }[status];
    return {
      tone: 'bad',
      title: cause ?? 'There is no subscription',
      text: 'This plan needs an active subscription, so live calls are refused until there is one.',
    };
  }
  if (isOutOfCredit(billing)) {
    const text = `The balance is ${exactMoney(billing.balanceExact, billing.currency)}, which does not cover a call. Live calls are refused until credit is added.`;
    return { tone: 'bad', title: 'Out of credit', text };
  }
  if (cancelAt && isSubscribed(billing)) {
    return {
      tone: 'warn',
      title: `The subscription ends on ${date(cancelAt)}`,
      text: `${afterCancel ? `The same keys then work on the ${afterCancel} plan` : 'Keys work until then, and are then revoked'}. The billing portal can undo the cancellation.`,
    };
  }
  return undefined;
}
