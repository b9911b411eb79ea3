import type { Config } from '@tollgate/config';
import type { Invoice, Subscription } from '../stripe/objects.ts';
import { meaningOf } from '../stripe/statuses.ts';
import { arrearsOf, invoiceMeaning, sinceLastPayment } from './debts.ts';

/** A bank debit can take two weeks to clear, however short the grace is. */
const MIN_CLEARING_TIME_MS = 21 * 86_400_000;

export interface Dunning {
  invoiceId: string;
  attempts: number;
  attemptsLeft: number;
  nextAttemptAt: number | null;
  suspendsAt: number;
  amountDueMinor: number;
  currency: string;
  invoiceUrl: string | null;
}

export interface Deadline {
  /** Null while nothing is owed. */
  suspendsAt: number | null;
  /** Null while no payment is known to have failed. */
  dunning: Dunning | null;
}

export const NO_DEADLINE: Deadline = { suspendsAt: null, dunning: null };

function hasFailed(invoice: Invoice, { subscriptionId }: Subscription): boolean {
  const writtenOff = meaningOf('invoice', invoice.status) === 'written_off';
  return (
    writtenOff || invoice.attempts > 1 || invoice.nextAttemptAt !== null || invoice.subscriptionId !== subscriptionId
  );
}

/** When a subscription that Stripe calls overdue, with no invoice to show for it, was last in good order. */
function lastGoodTime({ items, createdAt }: Subscription, invoices: Invoice[]): number {
  const issued = invoices.filter((invoice) => invoiceMeaning(invoice) !== 'not_issued');
  return (sinceLastPayment(issued).at(-1) ?? issued[0])?.dueAt ?? items[0]?.period?.start ?? createdAt;
}

/** `invoices` may go on into those of earlier subscriptions. `overdue` is Stripe's own word that a payment failed. */
export function deadlineOf(
  subscription: Subscription,
  invoices: Invoice[],
  overdue: boolean,
  { retries, grace }: Config['stripe']['dunning'],
  now: number,
): Deadline {
  const unpaid = arrearsOf(invoices);
  const [latest] = unpaid;
  if (!latest)
    return overdue ? { suspendsAt: lastGoodTime(subscription, invoices) + grace, dunning: null } : NO_DEADLINE;

  const failed = overdue || unpaid.some((invoice) => hasFailed(invoice, subscription));
  const allowed = failed || latest.isSent ? grace : Math.max(grace, MIN_CLEARING_TIME_MS);
  const suspendsAt = Math.min(...unpaid.map(({ dueAt }) => dueAt)) + allowed;
  if (!failed && now < suspendsAt) return { suspendsAt, dunning: null };
  const dunning = {
    invoiceId: latest.invoiceId,
    attempts: latest.attempts,
    attemptsLeft: Math.max(0, retries + 1 - Math.max(...unpaid.map(({ attempts }) => attempts))),
    nextAttemptAt: latest.nextAttemptAt,
    suspendsAt,
    amountDueMinor: latest.amountDueMinor,
    currency: latest.currency,
    invoiceUrl: latest.url,
  };
  return { suspendsAt, dunning };
}

export function hasPassed({ suspendsAt, dunning }: Deadline, now: number): boolean {
  return dunning?.attemptsLeft === 0 || (suspendsAt !== null && now >= suspendsAt);
}
