import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { StripeAccount } from './account.ts';
import { Checkouts } from './checkouts.ts';
import { Deliveries } from './deliveries.ts';
import type { StripeState } from './objects.ts';
import { serve } from './server.ts';
import { renderEvent } from './shapes.ts';
import { Subscriptions } from './subscriptions.ts';

export interface StripeOptions {
  /** Monthly prices by id. */
  prices?: Record<string, { amount: number; currency?: string; name?: string; metered?: boolean }>;
  /** What an earlier run left. */
  state?: StripeState;
  /** Called with the state after a request or an event has changed it. */
  onChange?(state: StripeState): void;
}

/** A Stripe account on a loopback port: the API that Tollgate calls, its webhooks, and pages to pay on. */
export class StripeStandIn {
  readonly secretKey = `sk_test_${randomBytes(16).toString('hex')}`;
  readonly books: StripeAccount;
  readonly subscriptions: Subscriptions;
  readonly checkouts: Checkouts;
  readonly deliveries = new Deliveries(() => Math.floor((Date.now() + this.books.offsetMs) / 1_000));
  /** `down` answers every call with 503. `mute` does what a POST asks, and then drops the connection. */
  health: 'up' | 'down' | 'mute' = 'up';
  /** The API answers nothing until this resolves. */
  stalledUntil: Promise<void> = Promise.resolve();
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
    this.books = new StripeAccount(state, (event) => {
      changed();
      this.deliveries.add(renderEvent(event, this.deliveries.shape, this.url));
    });
    this.subscriptions = new Subscriptions(this.books);
    this.checkouts = new Checkouts(this.books, this.subscriptions);
    for (const [id, { amount, currency = 'usd', name = id, metered }] of Object.entries(prices)) {
      const recurring = { interval: 'month', interval_count: 1, usage_type: metered ? 'metered' : 'licensed' } as const;
      this.books.add({ id, object: 'price', nickname: name, currency, unit_amount: amount, recurring });
    }
    this.#server = createServer((request, response) => {
      void serve(this, request, response).then(() => request.method === 'POST' && changed());
    });
  }

  /** The variables that connect a Tollgate to it, together with the setting `stripe.apiBase`. */
  get env(): { STRIPE_SECRET_KEY: string; STRIPE_WEBHOOK_SECRET: string } {
    return { STRIPE_SECRET_KEY: this.secretKey, STRIPE_WEBHOOK_SECRET: this.deliveries.secrets.join() };
  }

  /** Moves the clock, renews, retries and cancels whatever falls due, and delivers the events. */
  advance(ms: number): Promise<void> {
    this.books.offsetMs += ms;
    this.subscriptions.runDue();
    return this.deliveries.settled();
  }

  /** The card starts to fail, and the next charge is made now: a retry if an invoice is open, and else a renewal. */
  failPayment(subscriptionId: string): void {
    const { customer, latest_invoice } = this.books.get('subscription', subscriptionId);
    const invoice = this.books.get('invoice', latest_invoice);
    this.books.get('customer', customer).declines = true;
    if (invoice.status === 'open') this.subscriptions.attempt(invoice.id);
    else this.subscriptions.renew(subscriptionId);
  }

  /** The customer brings a card that works, and pays what is open. */
  payInvoices(customerId: string): void {
    this.books.get('customer', customerId).declines = false;
    for (const invoice of this.books.all('invoice').reverse()) {
      if (invoice.customer === customerId) this.subscriptions.pay(invoice.id);
    }
  }

  meterTotal(customerId: string, eventName: string): number {
    const own = this.books.state.meterEvents.filter(
      (one) => one.customer === customerId && one.eventName === eventName,
    );
    return own.reduce((sum, { value }) => sum + value, 0);
  }

  async close(): Promise<void> {
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }
}
