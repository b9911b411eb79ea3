import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { StripeAccount } from './account.ts';
import type { Backend } from './backend.ts';
import { Checkouts } from './checkouts.ts';
import { Deliveries } from './deliveries.ts';
import { Invoices } from './invoices.ts';
import type { Meter, StripeState } from './objects.ts';
import { Payments } from './payments.ts';
import { StripeServer, type ApiSettings } from './server.ts';
import { renderEvent } from './shapes.ts';
import { Subscriptions } from './subscriptions.ts';

export interface PriceOptions {
  amount: number;
  currency?: string;
  name?: string;
  /** By default a month. */
  interval?: 'month' | 'year';
  /** Bills usage. A text is the event name of its meter, which `true` makes `calls`. */
  metered?: boolean | string;
  /** By default each price has a product of its own. */
  product?: string;
  archived?: boolean;
}

export interface StripeOptions {
  prices?: Record<string, PriceOptions>;
  /** What an earlier run left. */
  state?: StripeState;
  /** Called with the state after a request or an event has changed it. */
  onChange?(state: StripeState): void;
}

/** A Stripe account on a loopback port: the API that Tollgate calls, its webhooks, and pages to pay on. */
export class StripeStandIn implements Backend, ApiSettings {
  readonly secretKey = `sk_test_${randomBytes(16).toString('hex')}`;
  readonly account: StripeAccount;
  readonly payments: Payments;
  readonly invoices: Invoices;
  readonly subscriptions: Subscriptions;
  readonly checkouts: Checkouts;
  readonly deliveries = new Deliveries(() => Math.floor((Date.now() + this.account.offsetMs) / 1_000));
  /** `down` answers every call with 503. `mute` does what a POST asks, and then drops the connection. */
  health: 'up' | 'down' | 'mute' = 'up';
  /** The API answers nothing until this resolves. */
  stalledUntil: Promise<void> = Promise.resolve();
  /** Awaited before and after each API request, such as `POST /v1/customers`, is carried out. What it throws is a 500. */
  onRequest: ApiSettings['onRequest'];
  url = '';
  readonly #server: Server;

  static async start(options: StripeOptions = {}): Promise<StripeStandIn> {
    const stripe = new StripeStandIn(options);
    await once(stripe.#server.listen(0, '127.0.0.1'), 'listening');
    stripe.url = `http://127.0.0.1:${(stripe.#server.address() as AddressInfo).port}`;
    return stripe;
  }

  private constructor(options: StripeOptions) {
    const { prices = {}, state = { objects: {}, events: [], meterEvents: [] } } = options;
    let saving: NodeJS.Immediate | undefined;
    const changed = (): void => {
      clearImmediate(saving);
      saving = setImmediate(() => options.onChange?.(state));
    };
    this.account = new StripeAccount(state, (event) => {
      changed();
      const subscribed = this.account.destinations?.some(({ events }) => events.includes(event.type)) ?? true;
      if (subscribed) this.deliveries.add(renderEvent(event, this.deliveries.shape, this.url));
    });
    this.payments = new Payments(this.account);
    this.invoices = new Invoices(this.account, this.payments);
    this.subscriptions = new Subscriptions(this.account, this.invoices);
    this.checkouts = new Checkouts(this.account, this.subscriptions, this.invoices, this.payments);
    for (const [id, price] of Object.entries(prices)) this.#addPrice(id, price);
    const server = new StripeServer(this);
    this.#server = createServer((request, response) => {
      void server.serve(request, response).then(() => request.method !== 'GET' && changed());
    });
  }

  /** The variables that connect a Tollgate to it, together with the setting `stripe.apiBase`. */
  get env(): { STRIPE_SECRET_KEY: string; STRIPE_WEBHOOK_SECRET: string } {
    return { STRIPE_SECRET_KEY: this.secretKey, STRIPE_WEBHOOK_SECRET: this.deliveries.secrets.join() };
  }

  /** Moves the clock, renews, retries and cancels whatever falls due, and delivers the events. */
  advance(ms: number): Promise<void> {
    this.account.offsetMs += ms;
    this.subscriptions.runDue();
    return this.deliveries.settled();
  }

  /** The card starts to fail, and the next charge is made now: a retry if an invoice is open, and else a renewal. */
  failPayment(subscriptionId: string): void {
    const { customer, latest_invoice } = this.account.get('subscription', subscriptionId);
    const invoice = this.account.get('invoice', latest_invoice);
    this.account.get('customer', customer).declines = true;
    if (invoice.status === 'open') this.subscriptions.attempt(invoice.id);
    else this.subscriptions.renew(subscriptionId);
  }

  /** The customer brings a card that works, and pays what is open. */
  payInvoices(customerId: string): void {
    this.account.get('customer', customerId).declines = false;
    for (const invoice of this.account.all('invoice').reverse()) {
      if (invoice.customer === customerId) this.invoices.pay(invoice.id);
    }
  }

  /** Cancels the customer's subscriptions at once, as Stripe does. */
  deleteCustomer(customerId: string): void {
    for (const { id, customer } of this.account.all('subscription'))
      if (customer === customerId) this.subscriptions.cancel(id);
    this.account.emit('customer.deleted', Object.assign(this.account.customer(customerId), { deleted: true }));
  }

  meterTotal(customerId: string, eventName: string): number {
    const own = this.account.state.meterEvents.filter(
      (one) => one.customer === customerId && one.eventName === eventName,
    );
    return own.reduce((sum, { value }) => sum + value, 0);
  }

  async close(): Promise<void> {
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }

  #addPrice(
    id: string,
    { amount, currency = 'usd', name = id, interval = 'month', metered, product, archived }: PriceOptions,
  ): void {
    const meter = metered ? this.#addMeter(metered === true ? 'calls' : metered).id : null;
    const recurring = { interval, interval_count: 1, usage_type: meter ? 'metered' : 'licensed', meter } as const;
    const details = { nickname: name, product: product ?? `prod_${id}`, active: !archived };
    this.account.add({ id, object: 'price', currency, unit_amount: amount, recurring, ...details });
  }

  #addMeter(eventName: string): Meter {
    return this.account.add({
      id: `mtr_${eventName}`,
      object: 'billing.meter',
      status: 'active',
      event_name: eventName,
      event_time_window: null,
      default_aggregation: { formula: 'sum' },
      customer_mapping: { event_payload_key: 'stripe_customer_id', type: 'by_id' },
      value_settings: { event_payload_key: 'value' },
    });
  }
}
