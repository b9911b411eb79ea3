import { DAY, stripeId, StripeApiError, type StripeAccount } from './account.ts';
import type { Invoice, Subscription } from './objects.ts';
import type { Payments } from './payments.ts';

const DAYS_UNTIL_DUE = 30;

type NewInvoice = Pick<Invoice, 'customer' | 'currency' | 'amount_due' | 'billing_reason'>;

export function subscriptionIdOf({ parent }: Invoice): string | undefined {
  return parent?.subscription_details.subscription;
}

export function isPayable({ status }: Invoice): boolean {
  return status === 'open' || status === 'uncollectible';
}

/** The life of an invoice. Methods take ids. */
export class Invoices {
  /** Called when an invoice is paid, voided or forgiven. */
  onSettled: (invoice: Invoice) => void = () => undefined;
  readonly #account: StripeAccount;
  readonly #payments: Payments;

  constructor(account: StripeAccount, payments: Payments) {
    this.#account = account;
    this.#payments = payments;
  }

  /** Newest first. */
  of(subscriptionId: string): Invoice[] {
    return this.#account.all('invoice').filter((invoice) => subscriptionIdOf(invoice) === subscriptionId);
  }

  draft(fields: NewInvoice, subscription?: Subscription): Invoice {
    const invoice = this.#account.add<Invoice>({
      id: stripeId('in'),
      object: 'invoice',
      created: this.#account.now,
      status: 'draft',
      collection_method: subscription?.collection_method ?? 'charge_automatically',
      parent: subscription ? { subscription_details: { subscription: subscription.id } } : null,
      attempt_count: 0,
      next_payment_attempt: null,
      amount_remaining: fields.amount_due,
      due_date: null,
      status_transitions: { finalized_at: null },
      ...fields,
    });
    if (subscription) subscription.latest_invoice = invoice.id;
    return invoice;
  }

  /** Automatic tax needs the customer's address. Without one, the invoice stays a draft and nothing is charged. */
  finalize(id: string): boolean {
    const account = this.#account;
    const invoice = account.get('invoice', id);
    const taxed = invoice.parent && account.get('subscription', subscriptionIdOf(invoice)).automatic_tax?.enabled;
    if (taxed && !account.get('customer', invoice.customer).address) {
      const message = "The customer's location is not recognized, so tax cannot be calculated.";
      invoice.last_finalization_error = { code: 'customer_tax_location_invalid', message };
      account.emit('invoice.finalization_failed', invoice);
      return false;
    }
    const due_date = invoice.collection_method === 'send_invoice' ? account.now + DAYS_UNTIL_DUE * DAY : null;
    Object.assign(invoice, { status: 'open', due_date, last_finalization_error: null });
    invoice.status_transitions.finalized_at = account.now;
    account.emit('invoice.updated', invoice);
    if (invoice.amount_due === 0) this.pay(id);
    return true;
  }

  /** `paymentId` is a payment that has been made already. */
  pay(id: string, paymentId?: string): void {
    const account = this.#account;
    const invoice = account.get('invoice', id);
    if (!isPayable(invoice)) return;
    const { customer, currency, amount_due: amount } = invoice;
    if (amount > 0) {
      const payment_intent = paymentId ?? this.#payments.create({ customer, amount, currency }).id;
      if (!paymentId) this.#payments.succeed(payment_intent);
      const payment = { type: 'payment_intent', payment_intent } as const;
      account.add({ id: stripeId('inpay'), object: 'invoice_payment', invoice: id, status: 'paid', payment });
    }
    invoice.amount_remaining = 0;
    this.#close(invoice, 'paid', 'paid');
    this.onSettled(invoice);
  }

  void(id: string): Invoice {
    const invoice = this.#account.get('invoice', id);
    if (!isPayable(invoice)) throw new StripeApiError(400, 'You can only void open or uncollectible invoices.');
    this.#close(invoice, 'void', 'voided');
    this.onSettled(invoice);
    return invoice;
  }

  /** By default as the operator does it. The invoice can still be paid. */
  markUncollectible(id: string, reason: string | null = 'user_forgiven'): void {
    const invoice = this.#account.get('invoice', id);
    invoice.status_details = { uncollectible: { reason } };
    this.#close(invoice, 'uncollectible', 'marked_uncollectible');
    if (reason === 'user_forgiven') this.onSettled(invoice);
  }

  update(id: string, changes: Partial<Invoice>): void {
    this.#account.emit('invoice.updated', Object.assign(this.#account.get('invoice', id), changes));
  }

  /** The id of the PaymentIntent that paid it. */
  paymentOf(id: string): string {
    const found = this.#account.all('invoice_payment').find(({ invoice }) => invoice === id);
    return this.#account.get('invoice_payment', found?.id).payment.payment_intent;
  }

  #close(invoice: Invoice, status: Invoice['status'], transition: 'paid' | 'voided' | 'marked_uncollectible'): void {
    Object.assign(invoice, { status, next_payment_attempt: null });
    invoice.status_transitions[`${transition}_at`] = this.#account.now;
    this.#account.emit(`invoice.${transition}`, invoice);
  }
}
