// What a customer owes, going by invoices. Lists of invoices run from newest to oldest.
import type { Invoice, Subscription } from '../stripe/objects.ts';
import { meaningOf, type Meaning } from '../stripe/statuses.ts';

/** A write-off of an unknown reason is still owed. */
export function invoiceMeaning({ status, writeOffReason }: Invoice): Meaning<'invoice'> | Meaning<'writeOff'> {
  const meaning = meaningOf('invoice', status);
  if (meaning !== 'written_off') return meaning;
  const writeOff = meaningOf('writeOff', writeOffReason);
  return writeOff === 'unknown' ? 'owed' : writeOff;
}

export function isOwed(invoice: Invoice): boolean {
  return invoiceMeaning(invoice) === 'owed';
}

export function hasDispute({ disputes, settledByOperator }: Invoice, ...meanings: Meaning<'dispute'>[]): boolean {
  return !settledByOperator && disputes.some(({ status }) => meanings.includes(meaningOf('dispute', status)));
}

/** An invoice for nothing is `paid` too, and Stripe then calls the subscription active. That proves no payment. */
export function isRealPayment(invoice: Invoice): boolean {
  const meaning = invoiceMeaning(invoice);
  return meaning === 'forgiven' || (meaning === 'paid' && invoice.totalMinor > 0);
}

/** Leaves out the invoice for an upgrade that has not taken effect, which buys nothing until it is paid. */
export function billedInvoices({ invoices, pendingUpdate }: Subscription): Invoice[] {
  return invoices.filter(({ invoiceId }) => invoiceId !== pendingUpdate?.invoiceId);
}

export function sinceLastPayment(invoices: Invoice[]): Invoice[] {
  const paid = invoices.findIndex(isRealPayment);
  return paid === -1 ? invoices : invoices.slice(0, paid);
}

/** All that is owed since the last payment counts, or each new invoice would start a new grace. */
export function arrearsOf(invoices: Invoice[]): Invoice[] {
  return sinceLastPayment(invoices).filter(isOwed);
}

/** With a bank debit, Stripe calls a subscription active before its first payment, and still does if that fails. */
export function awaitsFirstPayment({ invoices }: Subscription): boolean {
  if (invoices.some((invoice) => ['paid', 'forgiven'].includes(invoiceMeaning(invoice)))) return false;
  return invoices.some(({ isFirstInvoice }) => isFirstInvoice);
}

/** Whether a bank is still to answer for the subscription's first payment. */
export function isFirstPaymentClearing(subscription: Subscription): boolean {
  const current = meaningOf('subscription', subscription.status) === 'current';
  return current && awaitsFirstPayment(subscription) && subscription.invoices.some(isOwed);
}

/** Revoking keys cannot be undone, so a cancellation with no reason is `requested` only if no payment had failed. */
export function cancellationOf({
  cancellationReason,
  invoices: [latest],
  endedAt,
}: Subscription): Meaning<'cancellation'> {
  if (cancellationReason !== null) return meaningOf('cancellation', cancellationReason);
  const paidInTime = latest && invoiceMeaning(latest) === 'paid' && (latest.closedAt ?? 0) <= (endedAt ?? 0);
  return !latest || paidInTime || latest.attempts === 0 ? 'requested' : 'non_payment';
}

/** Whether Stripe ended the subscription for a debt, or for an unknown reason, and that has not been settled since. */
export function endedInDebt(subscription: Subscription): boolean {
  const { invoices, endedAt } = subscription;
  if (['requested', 'expired'].includes(cancellationOf(subscription))) return false;
  if (arrearsOf(invoices).length > 0 || invoices.some((invoice) => hasDispute(invoice, 'open', 'lost'))) return true;
  const settledSince = (invoice: Invoice): boolean =>
    invoice.totalMinor > 0 && !invoice.isFirstInvoice && (invoice.closedAt ?? 0) >= (endedAt ?? Infinity);
  return !invoices.some(
    (invoice) => settledSince(invoice) || invoice.settledByOperator || hasDispute(invoice, 'released'),
  );
}
