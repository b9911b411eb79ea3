import { DAY, stripeId, StripeApiError, type StripeAccount } from './account.ts';
import type { Invoices } from './invoices.ts';
import type { Charge, CheckoutOptions, Customer, Dispute, Session } from './objects.ts';
import type { Payments } from './payments.ts';
import { isMetered } from './subscription-items.ts';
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
  options?: CheckoutOptions;
}

export interface Payer {
  email?: string;
  name?: string;
  /** Pays by a bank debit, which `settle` then confirms or fails. */
  delayed?: boolean;
  /** Makes a single payment for which Stripe creates no customer. */
  guest?: boolean;
  promotionCode?: string;
  taxId?: string;
}

/** Checkout Sessions, and the payments that they make. Methods take session ids. */
export class Checkouts {
  readonly #account: StripeAccount;
  readonly #subscriptions: Subscriptions;
  readonly #invoices: Invoices;
  readonly #payments: Payments;

  constructor(account: StripeAccount, subscriptions: Subscriptions, invoices: Invoices, payments: Payments) {
    this.#account = account;
    this.#subscriptions = subscriptions;
    this.#invoices = invoices;
    this.#payments = payments;
  }

  addCustomer({ name, email }: Payer = {}): Customer {
    return this.#account.add({
      id: stripeId('cus'),
      object: 'customer',
      name: name ?? null,
      email: email ?? null,
      declines: false,
    });
  }

  /** With no `customer`, it is what a Payment Link opens. */
  open({ prices = [], trialDays = 0, amount, currency, options, ...given }: NewSession): Session {
    const account = this.#account;
    const known = prices.map((id) => account.get('price', id));
    return account.add<Session>({
      id: stripeId('cs_test'),
      object: 'checkout.session',
      mode: known.length > 0 ? 'subscription' : 'payment',
      created: account.now,
      expires_at: account.now + DAY,
      status: 'open',
      payment_status: 'unpaid',
      customer: given.customer ? account.customer(given.customer).id : null,
      customer_details: null,
      client_reference_id: given.client_reference_id ?? null,
      subscription: null,
      payment_intent: null,
      amount_subtotal: amount ?? known.reduce((sum, price) => sum + (isMetered(price) ? 0 : price.unit_amount), 0),
      currency: currency ?? known[0]?.currency ?? 'usd',
      metadata: given.metadata ?? {},
      success_url: given.success_url ?? null,
      cancel_url: given.cancel_url ?? null,
      order: { prices, trialDays, ...options },
    });
  }

  complete(id: string, payer: Payer = {}): Session {
    const account = this.#account;
    const session = account.get('checkout.session', id);
    const { prices, trialDays, ...options } = session.order;
    this.#checkInput(session, payer);
    const discounts = payer.promotionCode ? [`di_${payer.promotionCode}`] : [];
    const customer = session.customer
      ? account.customer(session.customer)
      : payer.guest
        ? null
        : this.addCustomer(payer);
    if (customer) customer.declines = false;
    if (customer && options.automaticTax) customer.address = { country: 'DE' };
    const tax_ids = payer.taxId ? [{ value: payer.taxId }] : [];
    session.status = 'complete';
    session.customer = customer?.id ?? null;
    session.customer_details = { email: customer?.email ?? null, name: customer?.name ?? null, tax_ids };
    session.amount_total = account.total(session.amount_subtotal, discounts, options.automaticTax);
    if (customer && session.mode === 'subscription') {
      const settings = { discounts, automatic_tax: { enabled: options.automaticTax ?? false } };
      session.subscription = this.#subscriptions.start(customer.id, prices, {
        trialDays,
        delayed: payer.delayed,
        ...settings,
      }).id;
    } else if (session.amount_total > 0) {
      const card = account.add({
        id: stripeId('pm'),
        object: 'payment_method',
        customer: options.savesCard ? session.customer : null,
      });
      const { amount_total: amount, currency } = session;
      session.payment_intent = this.#payments.create({
        customer: session.customer,
        amount,
        currency,
        payment_method: card.id,
      }).id;
    }
    if (trialDays > 0 || session.amount_total === 0) session.payment_status = 'no_payment_required';
    else if (!payer.delayed) this.#takePayment(session);
    account.emit('checkout.session.completed', session);
    return session;
  }

  expire(id: string): Session {
    const session = this.#account.get('checkout.session', id);
    if (session.status !== 'open')
      throw new StripeApiError(400, 'Only Checkout Sessions with a status of open can be expired.');
    session.status = 'expired';
    return session;
  }

  expireDue(): void {
    const { now } = this.#account;
    for (const { id, status, expires_at } of this.#account.all('checkout.session')) {
      if (status === 'open' && expires_at < now) this.expire(id);
    }
  }

  /** The bank's answer to a delayed payment. A subscription stays active when it fails, as it does at Stripe. */
  settle(id: string, succeeds: boolean): void {
    const session = this.#account.get('checkout.session', id);
    const invoice = session.subscription ? this.#invoices.of(session.subscription).at(-1) : undefined;
    if (succeeds) this.#takePayment(session);
    if (invoice && succeeds) this.#invoices.pay(invoice.id);
    else if (invoice) this.#invoices.void(invoice.id);
    this.#account.emit(`checkout.session.async_payment_${succeeds ? 'succeeded' : 'failed'}`, session);
  }

  /** All that is left, unless an amount is given. */
  refund(id: string, amount?: number): void {
    this.#payments.refund(this.chargeOf(id).payment_intent, amount);
  }

  dispute(id: string, status?: string): Dispute {
    return this.#payments.dispute(this.chargeOf(id).payment_intent, status);
  }

  chargeOf(id: string): Charge {
    return this.#payments.chargeOf(this.#account.get('checkout.session', id).payment_intent);
  }

  #checkInput({ status, expires_at, order }: Session, { promotionCode, taxId, delayed }: Payer): void {
    if (status !== 'open' || expires_at < this.#account.now) throw new StripeApiError(400, 'This checkout is closed.');
    if (promotionCode && !(order.promotionCodes && this.#account.promotionCodes.has(promotionCode)))
      throw new StripeApiError(400, 'This checkout does not take that promotion code.');
    if (taxId && !order.taxIdCollection) throw new StripeApiError(400, 'This checkout does not ask for a tax id.');
    if (delayed && order.cardsOnly) throw new StripeApiError(400, 'This checkout takes only cards.');
  }

  #takePayment(session: Session): void {
    const { customer, payment_intent, amount_total: amount_due = 0, currency } = session;
    session.payment_status = 'paid';
    if (payment_intent === null) return;
    this.#payments.succeed(payment_intent);
    if (!session.order.createsInvoice || !customer) return;
    session.invoice = this.#invoices.draft({ customer, currency, amount_due, billing_reason: 'manual' }).id;
    this.#invoices.finalize(session.invoice);
    this.#invoices.pay(session.invoice, payment_intent);
  }
}
