import { DAY, stripeId, StripeApiError, type StripeAccount } from './account.ts';
import type { Charge, Customer, Dispute, Session } from './objects.ts';
import type { Subscriptions } from './subscriptions.ts';

export interface NewSession extends Partial<
  Pick<Session, 'customer' | 'client_reference_id' | 'metadata' | 'success_url' | 'cancel_url'>
> {
  /** For a subscription. */
  prices?: string[];
  trialDays?: number;
  /** For a single payment. */
  amount?: number;
  currency?: string;
}

export interface Payer {
  email?: string;
  name?: string;
  /** Pays by a bank debit, which `settle` then confirms or fails. */
  delayed?: boolean;
}

/** Checkout sessions, the payments that they make, and the refunds and disputes of those. Methods take session ids. */
export class Checkouts {
  readonly #books: StripeAccount;
  readonly #subscriptions: Subscriptions;

  constructor(books: StripeAccount, subscriptions: Subscriptions) {
    this.#books = books;
    this.#subscriptions = subscriptions;
  }

  addCustomer({ name, email }: Payer = {}): Customer {
    return this.#books.add({
      id: stripeId('cus'),
      object: 'customer',
      name: name ?? null,
      email: email ?? null,
      declines: false,
    });
  }

  /** With no `customer`, it is what a Payment Link opens. */
  open({ prices = [], trialDays = 0, amount, currency, ...given }: NewSession): Session {
    const books = this.#books;
    const known = prices.map((id) => books.get('price', id));
    return books.add<Session>({
      id: stripeId('cs_test'),
      object: 'checkout.session',
      mode: known.length > 0 ? 'subscription' : 'payment',
      created: books.now,
      expires_at: books.now + DAY,
      status: 'open',
      payment_status: 'unpaid',
      customer: given.customer ? books.get('customer', given.customer).id : null,
      customer_details: null,
      client_reference_id: given.client_reference_id ?? null,
      subscription: null,
      payment_intent: null,
      amount_subtotal: amount ?? known[0]?.unit_amount ?? 0,
      currency: currency ?? known[0]?.currency ?? 'usd',
      metadata: given.metadata ?? {},
      success_url: given.success_url ?? null,
      cancel_url: given.cancel_url ?? null,
      order: { prices, trialDays },
    });
  }

  complete(id: string, payer: Payer = {}): Session {
    const books = this.#books;
    const session = books.get('checkout.session', id);
    if (session.status !== 'open' || session.expires_at < books.now)
      throw new StripeApiError(400, 'This checkout is closed.');
    const customer = session.customer ? books.get('customer', session.customer) : this.addCustomer(payer);
    const { prices, trialDays } = session.order;
    customer.declines = false;
    session.status = 'complete';
    session.customer = customer.id;
    session.customer_details = { email: customer.email, name: customer.name };
    if (session.mode === 'payment') session.payment_intent = stripeId('pi');
    else
      session.subscription = this.#subscriptions.start(customer.id, prices, { trialDays, delayed: payer.delayed }).id;
    if (trialDays > 0) session.payment_status = 'no_payment_required';
    else if (!payer.delayed) this.#takePayment(session);
    books.emit('checkout.session.completed', session);
    return session;
  }

  /** The bank's answer to a delayed payment. A subscription stays active when it fails, as it does at Stripe. */
  settle(id: string, succeeds: boolean): void {
    const books = this.#books;
    const session = books.get('checkout.session', id);
    const invoice = session.subscription ? this.#subscriptions.invoicesOf(session.subscription).at(-1) : undefined;
    if (succeeds) this.#takePayment(session);
    if (invoice && succeeds) this.#subscriptions.pay(invoice.id);
    else if (invoice) books.emit('invoice.voided', Object.assign(invoice, { status: 'void' }));
    books.emit(`checkout.session.async_payment_${succeeds ? 'succeeded' : 'failed'}`, session);
  }

  /** All that is left, unless an amount is given. */
  refund(id: string, amount = Infinity): void {
    const charge = this.chargeOf(id);
    charge.amount_refunded = Math.min(charge.amount, charge.amount_refunded + amount);
    this.#books.emit('charge.refunded', charge);
  }

  dispute(id: string): Dispute {
    const charge = this.chargeOf(id);
    charge.disputed = true;
    const dispute = this.#books.add<Dispute>({
      id: stripeId('du'),
      object: 'dispute',
      charge: charge.id,
      amount: charge.amount,
      status: 'needs_response',
    });
    this.#books.emit('charge.dispute.created', dispute);
    return dispute;
  }

  closeDispute(disputeId: string, status: 'won' | 'lost'): void {
    this.#books.emit('charge.dispute.closed', Object.assign(this.#books.get('dispute', disputeId), { status }));
  }

  chargeOf(id: string): Charge {
    const { payment_intent } = this.#books.get('checkout.session', id);
    return this.#books.get(
      'charge',
      this.#books.all('charge').find((one) => one.payment_intent === payment_intent)?.id,
    );
  }

  #takePayment(session: Session): void {
    const { customer, payment_intent, amount_subtotal: amount, currency } = session;
    session.payment_status = 'paid';
    if (payment_intent === null) return;
    const facts = { customer, payment_intent, amount, currency, created: this.#books.now };
    this.#books.add({
      id: stripeId('ch'),
      object: 'charge',
      status: 'succeeded',
      amount_refunded: 0,
      disputed: false,
      ...facts,
    });
  }
}
