import { DAY, stripeId, StripeApiError, type ScheduledAction, type StripeAccount } from './account.ts';
import { isPayable, subscriptionIdOf, type Invoices } from './invoices.ts';
import type { Invoice, SchedulePhase, Subscription } from './objects.ts';
import { feesFrom, intervalOf, markInvoiced, newItem, periodEnd, usageOf } from './subscription-items.ts';

/** How long a first payment, or the payment for an update, may take. */
export const PAYMENT_WINDOW = 23 * 3_600;

export interface StartOptions extends Pick<
  Subscription,
  'collection_method' | 'automatic_tax' | 'discounts' | 'billing_mode'
> {
  trialDays?: number;
  /** As with a bank debit, it is active while its first invoice is still open. */
  delayed?: boolean;
}

/** Subscriptions, moved on by the clock and by what a customer does. Methods take ids. */
export class Subscriptions {
  readonly #account: StripeAccount;
  readonly #invoices: Invoices;

  constructor(account: StripeAccount, invoices: Invoices) {
    this.#account = account;
    this.#invoices = invoices;
    invoices.onSettled = (invoice) => this.#followInvoice(invoice);
  }

  start(
    customer: string,
    priceIds: string[],
    { trialDays = 0, delayed = false, ...settings }: StartOptions = {},
  ): Subscription {
    const account = this.#account;
    const { now } = account;
    const prices = priceIds.map((id) => account.get('price', id));
    const items = prices.map((price) => newItem(account, price, now, now + (trialDays * DAY || intervalOf(price))));
    const declined = account.customer(customer).declines !== false && trialDays === 0;
    const subscription = account.add<Subscription>({
      id: stripeId('sub'),
      object: 'subscription',
      customer,
      created: now,
      status: trialDays > 0 ? 'trialing' : declined ? 'incomplete' : 'active',
      items: { object: 'list', data: items },
      trial_end: trialDays > 0 ? now + trialDays * DAY : null,
      cancel_at: null,
      cancel_at_period_end: false,
      ended_at: null,
      cancellation_details: { reason: null },
      latest_invoice: null,
      billing_mode: { type: 'flexible' },
      collection_method: 'charge_automatically',
      ...settings,
    });
    const invoice = this.draftInvoice(subscription, 'subscription_create', trialDays > 0 ? 0 : feesFrom(items, now));
    account.emit('customer.subscription.created', subscription);
    this.#invoices.finalize(invoice.id);
    if (!delayed && !declined && invoice.collection_method === 'charge_automatically') this.#invoices.pay(invoice.id);
    return subscription;
  }

  /** Ends the trial or the period now, and charges for its usage and for the next. A schedule may change the prices. */
  renew(id: string): void {
    const account = this.#account;
    const { now } = account;
    const subscription = account.get('subscription', id);
    this.discardPendingUpdate(id);
    const usage = this.#takeUsage(subscription);
    const phase = this.#enterNextPhase(subscription);
    subscription.items.data =
      phase?.items.map(({ price, quantity }) => newItem(account, account.get('price', price), now, now, quantity)) ??
      subscription.items.data;
    for (const item of subscription.items.data) {
      Object.assign(item, { current_period_start: now, current_period_end: now + intervalOf(item.price) });
    }
    if (subscription.status === 'trialing') Object.assign(subscription, { status: 'active', trial_end: now });
    const invoice = this.draftInvoice(
      subscription,
      'subscription_cycle',
      usage + feesFrom(subscription.items.data, now),
    );
    account.emit('customer.subscription.updated', subscription);

    if (!account.holdsRenewals) this.collect(invoice.id);
  }

  /** Finalizes a renewal's invoice and charges it, as far as the subscription allows. */
  collect(invoiceId: string): void {
    const invoice = this.#account.get('invoice', invoiceId);
    const subscription = this.#account.get('subscription', subscriptionIdOf(invoice));
    const paused = subscription.pause_collection?.behavior;
    if (subscription.status === 'unpaid' || paused === 'keep_as_draft' || !this.#invoices.finalize(invoice.id)) return;
    if (invoice.status !== 'open') return;
    if (paused === 'void') this.#invoices.void(invoice.id);
    else if (paused) this.#invoices.markUncollectible(invoice.id, 'subscription_paused');
    else if (subscription.paysByDebit) invoice.attempt_count++;
    else if (invoice.collection_method === 'charge_automatically') this.attempt(invoice.id);
  }

  /** Charges the card on file. */
  attempt(invoiceId: string): void {
    const account = this.#account;
    const invoice = account.get('invoice', invoiceId);
    invoice.attempt_count++;
    if (!account.get('customer', invoice.customer).declines) return this.#invoices.pay(invoiceId);
    const wait = account.dunning.retryDays[invoice.attempt_count - 1];
    invoice.next_payment_attempt = wait === undefined ? null : account.now + wait * DAY;
    account.emit('invoice.payment_failed', invoice);
    if (wait === undefined && account.dunning.invoice === 'uncollectible')
      this.#invoices.markUncollectible(invoiceId, 'max_payment_attempts');
    const { id, status: before } = account.get('subscription', subscriptionIdOf(invoice));
    const status = wait === undefined ? account.dunning.finally : 'past_due';
    if (status === 'canceled') this.cancel(id, 'payment_failed');
    else if (status !== before && before !== 'canceled' && before !== 'unpaid') this.update(id, { status });
  }

  /** As the operator does it in the Dashboard, without proration. */
  changePrice(id: string, priceId: string): void {
    const [first] = this.#account.get('subscription', id).items.data;
    const price = this.#account.get('price', priceId);
    this.update(id, { items: { object: 'list', data: first ? [{ ...first, price }] : [] } });
  }

  /** As the portal does it in flexible billing mode: `cancel_at_period_end` stays false. */
  cancelAtPeriodEnd(id: string): void {
    this.update(id, { cancel_at: periodEnd(this.#account.get('subscription', id)) });
  }

  /** Ends it now. Without `invoiceNow`, the period's metered usage is never invoiced. */
  cancel(id: string, reason: string | null = 'cancellation_requested', { invoiceNow = false } = {}): void {
    const account = this.#account;
    const subscription = account.get('subscription', id);
    if (subscription.status === 'canceled') return;
    this.discardPendingUpdate(id);
    const usage = invoiceNow ? this.#takeUsage(subscription) : 0;
    if (subscription.schedule) account.get('subscription_schedule', subscription.schedule).status = 'canceled';
    Object.assign(subscription, { status: 'canceled', ended_at: account.now, cancellation_details: { reason } });
    for (const invoice of this.#invoices.of(id)) invoice.next_payment_attempt = null;
    const last = usage > 0 ? this.draftInvoice(subscription, 'subscription_cycle', usage) : undefined;
    account.emit('customer.subscription.deleted', subscription);
    if (last && this.#invoices.finalize(last.id)) this.attempt(last.id);
  }

  update(id: string, changes: Partial<Subscription>): void {
    this.#account.emit('customer.subscription.updated', Object.assign(this.#account.get('subscription', id), changes));
  }

  /** Newest first. */
  invoicesOf(id: string): Invoice[] {
    return this.#invoices.of(id);
  }

  totalOf({ discounts, automatic_tax }: Subscription, amount: number): number {
    return this.#account.total(Math.max(0, amount), discounts, automatic_tax?.enabled);
  }

  draftInvoice(subscription: Subscription, billing_reason: Invoice['billing_reason'], amount: number): Invoice {
    const { customer, items } = subscription;
    const currency = items.data[0]?.price.currency ?? 'usd';
    const amount_due = this.totalOf(subscription, amount);
    return this.#invoices.draft({ customer, currency, billing_reason, amount_due }, subscription);
  }

  discardPendingUpdate(id: string): void {
    const { pending_update, latest_invoice } = this.#account.get('subscription', id);
    if (pending_update && latest_invoice) this.#invoices.void(latest_invoice);
  }

  /** Leaves the subscription as it is now. */
  releaseSchedule(scheduleId: string): void {
    const schedule = this.#account.get('subscription_schedule', scheduleId);
    const { status, subscription } = schedule;
    if (status !== 'active' || !subscription)
      throw new StripeApiError(
        400,
        `You cannot release a subscription schedule that is currently in the \`${status}\` status.`,
      );
    Object.assign(schedule, { status: 'released', subscription: null, current_phase: null });
    this.update(subscription, { schedule: null });
  }

  /** Does all that has fallen due, in order, each thing at its own time. */
  runDue(): void {
    const account = this.#account;
    for (let next = this.#nextDue(); next; next = this.#nextDue()) {
      account.actingAt = next.at;
      next.run();
      account.actingAt = undefined;
    }
  }

  #nextDue(): ScheduledAction | undefined {
    const account = this.#account;
    const { now } = account;
    let first: ScheduledAction | undefined;
    const offer = (at: number | null | undefined, run: () => void): void => {
      if (at != null && at <= now && at < (first?.at ?? Infinity)) first = { at, run };
    };
    for (const one of account.all('subscription')) {
      const { id, status } = one;
      if (status === 'incomplete') offer(one.created + PAYMENT_WINDOW, () => this.#expire(one));
      if (['canceled', 'incomplete', 'incomplete_expired', 'paused'].includes(status)) continue;
      const cancelAt = one.cancel_at ?? (one.cancel_at_period_end ? periodEnd(one) : null);
      offer(cancelAt, () => this.cancel(id, 'cancellation_requested', { invoiceNow: true }));
      offer(periodEnd(one), () => this.renew(id));
      offer(one.pending_update?.expires_at, () => this.discardPendingUpdate(id));
      const schedule = one.schedule ? account.get('subscription_schedule', one.schedule) : undefined;
      if (schedule) offer(schedule.phases.at(-1)?.end_date, () => this.releaseSchedule(schedule.id));
    }
    for (const invoice of account.all('invoice')) {
      offer(invoice.next_payment_attempt, () => this.attempt(invoice.id));
      const sent =
        invoice.status === 'open' && invoice.due_date && account.get('subscription', subscriptionIdOf(invoice));
      if (sent && sent.status === 'active' && sent.latest_invoice === invoice.id)
        offer(invoice.due_date, () => this.update(sent.id, { status: 'past_due' }));
    }
    return first;
  }

  #expire({ id, latest_invoice }: Subscription): void {
    this.update(id, { status: 'incomplete_expired', ended_at: this.#account.now });
    if (latest_invoice) this.#invoices.void(latest_invoice);
  }

  /** Usage in a trial is free. */
  #takeUsage({ customer, items, status }: Subscription): number {
    const { amount, events } = usageOf(this.#account, customer, items.data);
    markInvoiced(this.#account, events);
    return status === 'trialing' ? 0 : amount;
  }

  /** A phase replaces the subscription's discounts too. */
  #enterNextPhase(subscription: Subscription): SchedulePhase | undefined {
    const schedule = subscription.schedule
      ? this.#account.get('subscription_schedule', subscription.schedule)
      : undefined;
    const phase = schedule?.phases.find(({ start_date }) => start_date === periodEnd(subscription));
    if (!schedule || !phase) return undefined;
    schedule.current_phase = { start_date: phase.start_date, end_date: phase.end_date };
    subscription.discounts = phase.discounts.map(({ discount }) => discount);
    return phase;
  }

  /** The status follows the newest invoice that is neither a draft nor void. Older ones may stay unpaid. */
  #followInvoice(invoice: Invoice): void {
    if (!invoice.parent) return;
    const subscription = this.#account.get('subscription', subscriptionIdOf(invoice));
    const { id, status, pending_update: pending } = subscription;
    if (pending && subscription.latest_invoice === invoice.id) {
      // The usage on its invoice is never billed again, even if the update lapses.
      markInvoiced(this.#account, pending.billedMeterEvents);
      if (invoice.status !== 'paid') return this.update(id, { pending_update: null });
      const trial = pending.trial_end === null ? {} : { status: 'active', trial_end: pending.trial_end };
      return this.update(id, {
        pending_update: null,
        items: { object: 'list', data: pending.subscription_items },
        ...trial,
      });
    }
    const latest = this.#invoices.of(id).find((one) => one.status !== 'draft' && one.status !== 'void');
    const settled = latest && (!isPayable(latest) || latest.status_details?.uncollectible.reason === 'user_forgiven');
    if (settled && ['past_due', 'unpaid', 'incomplete'].includes(status)) this.update(id, { status: 'active' });
  }
}
