import type { Config } from '@tollgate/config';
import type { Invoice } from '../stripe/objects.ts';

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

/**
 * `invoices` run from newest to oldest. Everything unpaid since the last settled one counts, because Stripe can leave
 * a subscription past due for ever, and each new invoice would otherwise start a new grace.
 */
export function dunningOf(invoices: Invoice[], { retries, grace }: Config['stripe']['dunning']): Dunning | null {
  const issued = invoices.filter(({ status }) => status !== 'draft' && status !== 'void');
  // Writing off the newest invoice settles nothing while Stripe still calls the subscription overdue.
  const settled = issued.findIndex(
    ({ status }, index) => status !== 'open' && (index > 0 || status !== 'uncollectible'),
  );
  const unpaid = settled === -1 ? issued : issued.slice(0, settled);
  const [latest] = unpaid;
  if (!latest) return null;
  return {
    invoiceId: latest.invoiceId,
    attempts: latest.attempts,
    attemptsLeft: Math.max(0, retries + 1 - Math.max(...unpaid.map(({ attempts }) => attempts))),
    nextAttemptAt: latest.nextAttemptAt,
    suspendsAt: Math.min(...unpaid.map(({ dueAt }) => dueAt)) + grace,
    amountDueMinor: latest.amountDueMinor,
    currency: latest.currency,
    invoiceUrl: latest.url,
  };
}

export function isDunningExhausted(dunning: Dunning | null, now: number): boolean {
  return dunning !== null && (dunning.attemptsLeft === 0 || now >= dunning.suspendsAt);
}
