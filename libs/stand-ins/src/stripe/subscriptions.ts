import { DAY, stripeId, type StripeAccount } from './account.ts';
import type { Invoice, Subscription } from './objects.ts';

const MONTH = 30 * DAY;

function periodEnd({ items }: Subscription): number {
  return items.data[0]?.current_period_end ?? Infinity;
}

/** Subscriptions and their invoices, moved on by the clock and by what a customer does. Methods take ids. */
export class Subscriptions {
  readonly #books: StripeAccount;

  constructor(books: StripeAccount) {
    this.#books = books;
  }

  /** With `delayed`, as with a bank debit, it is active while its first invoice is still open. */
  start(customer: string, prices: string[], { trialDays = 0, delayed = false } = {}): Subscription {
    const books = this.#books;
    const period = { current_period_start: books.now, current_period_end: books.now + (trialDays * DAY || MONTH) };
    const declined = books.get('customer', customer).declines && trialDays === 0;
    const subscription = books.add<Subscription>({
      id: stripeId('sub'),
      object: 'subscription',
      customer,
      created: books.now,
      status: trialDays > 0 ? 'trialing' : declined ? 'incomplete' : 'active',
      items: { object: 'list', data: prices.map((id) => ({ price: books.get('price', id), ...period })) },
      trial_end: trialDays > 0 ? period.current_period_end : null,
      cancel_at: null,
      cancel_at_period_end: false,
      ended_at: null,
      cancellation_details: { reason: null },
      latest_invoice: null,
    });
    const invoice = this.#invoice(subscription, 'subscription_create');
    books.emit('customer.subscription.created', subscription);
    if (trialDays > 0 || !(delayed || declined)) this.pay(invoice.id);
    return subscription;
  }

  /** Ends the trial or the period now, and charges for the next. */
  renew(id: string): void {
    const books = this.#books;
    const subscription = books.get('subscription', id);
    for (const item of subscription.items.data) {
      Object.assign(item, { current_period_start: books.now, current_period_end: books.now + MONTH });
    }
    if (subscription.status === 'trialing') Object.assign(subscription, { status: 'active', trial_end: books.now });
    const invoice = subscription.status === 'unpaid' ? undefined : this.#invoice(subscription, 'subscription_cycle');
    books.emit('customer.subscription.updated', subscription);
    if (invoice) this.attempt(invoice.id);
  }

  /** Charges the card on file. */
  attempt(invoiceId: string): void {
    const books = this.#books;
    const invoice = books.get('invoice', invoiceId);
    invoice.attempt_count++;
    if (!books.get('customer', invoice.customer).declines) return this.pay(invoiceId);
    const wait = books.dunning.retryDays[invoice.attempt_count - 1];
    invoice.next_payment_attempt = wait === undefined ? null : books.now + wait * DAY;
    books.emit('invoice.payment_failed', invoice);
    const { id, status: before } = books.get('subscription', invoice.parent.subscription_details.subscription);
    const status = wait === undefined ? books.dunning.finally : 'past_due';
    if (status === 'canceled') this.cancel(id, 'payment_failed');
    else if (status !== before && before !== 'canceled' && before !== 'unpaid') this.update(id, { status });
  }

  pay(invoiceId: string): void {
    const books = this.#books;
    const invoice = books.get('invoice', invoiceId);
    if (invoice.status !== 'open') return;
    Object.assign(invoice, { status: 'paid', amount_remaining: 0, next_payment_attempt: null });
    books.emit('invoice.paid', invoice);
    const { id, status, latest_invoice } = books.get('subscription', invoice.parent.subscription_details.subscription);
    if (latest_invoice === invoiceId && ['past_due', 'unpaid', 'incomplete'].includes(status))
      this.update(id, { status: 'active' });
  }

  changePrice(id: string, priceId: string): void {
    const [first] = this.#books.get('subscription', id).items.data;
    const price = this.#books.get('price', priceId);
    this.update(id, { items: { object: 'list', data: first ? [{ ...first, price }] : [] } });
  }

  /** As the portal does it in flexible billing mode: `cancel_at_period_end` stays false. */
  cancelAtPeriodEnd(id: string): void {
    this.update(id, { cancel_at: periodEnd(this.#books.get('subscription', id)) });
  }

  cancel(id: string, reason: string | null = 'cancellation_requested'): void {
    const books = this.#books;
    const subscription = books.get('subscription', id);
    if (subscription.status === 'canceled') return;
    Object.assign(subscription, { status: 'canceled', ended_at: books.now, cancellation_details: { reason } });
    for (const invoice of this.invoicesOf(id)) invoice.next_payment_attempt = null;
    books.emit('customer.subscription.deleted', subscription);
  }

  update(id: string, changes: Partial<Subscription>): void {
    this.#books.emit('customer.subscription.updated', Object.assign(this.#books.get('subscription', id), changes));
  }

  invoicesOf(id: string): Invoice[] {
    return this.#books.all('invoice').filter(({ parent }) => parent.subscription_details.subscription === id);
  }

  /** Does all that has fallen due, in order, each thing at its own time. */
  runDue(): void {
    const books = this.#books;
    for (let next = this.#next(); next && next.at <= books.now; next = this.#next()) {
      books.actingAt = next.at;
      next.act();
      books.actingAt = undefined;
    }
  }

  #next(): { at: number; act: () => void } | undefined {
    const running = this.#books
      .all('subscription')
      .filter(({ status }) => !['canceled', 'incomplete', 'paused'].includes(status));
    const steps = running.map((one) => {
      const cancelAt = one.cancel_at ?? (one.cancel_at_period_end ? periodEnd(one) : Infinity);
      return cancelAt <= periodEnd(one)
        ? { at: cancelAt, act: () => this.cancel(one.id) }
        : { at: periodEnd(one), act: () => this.renew(one.id) };
    });
    for (const { id, next_payment_attempt: at } of this.#books.all('invoice')) {
      if (at !== null) steps.push({ at, act: () => this.attempt(id) });
    }
    return steps.sort((a, b) => a.at - b.at)[0];
  }

  #invoice(subscription: Subscription, reason: Invoice['billing_reason']): Invoice {
    const { now } = this.#books;
    const prices = subscription.items.data.map(({ price }) => price);
    const fees = prices.filter(
      ({ recurring }) => recurring.usage_type === 'licensed' && subscription.status !== 'trialing',
    );
    const amount = fees.reduce((sum, price) => sum + price.unit_amount, 0);
    subscription.latest_invoice = stripeId('in');
    return this.#books.add<Invoice>({
      id: subscription.latest_invoice,
      object: 'invoice',
      customer: subscription.customer,
      created: now,
      status: 'open',
      billing_reason: reason,
      collection_method: 'charge_automatically',
      parent: { subscription_details: { subscription: subscription.id } },
      attempt_count: 0,
      next_payment_attempt: null,
      amount_due: amount,
      amount_remaining: amount,
      currency: prices[0]?.currency ?? 'usd',
      due_date: null,
      status_transitions: { finalized_at: now },
    });
  }
}
