import { Injectable } from '@nestjs/common';
import { StripeClient } from './stripe-client.ts';
import { ignoring } from './stripe-error.ts';

/** Ends things in Stripe. */
@Injectable()
export class StripeWriter {
  constructor(private readonly client: StripeClient) {}

  /** Does nothing to a checkout that has been completed or has expired meanwhile. */
  async expireCheckout(sessionId: string): Promise<void> {
    await this.client
      .request('Checkout Sessions: write', (stripe) => stripe.checkout.sessions.expire(sessionId))
      .catch(ignoring('refused'));
  }

  /** Throws if the invoice has been paid meanwhile. */
  async voidInvoice(invoiceId: string): Promise<void> {
    await this.client.request('Invoices: write', (stripe) => stripe.invoices.voidInvoice(invoiceId));
  }

  /** At once. Without `invoiceUsage`, Stripe discards the period's metered usage. */
  async cancelSubscription(subscriptionId: string, invoiceUsage: boolean): Promise<void> {
    await this.client.request('Subscriptions: write', (stripe) =>
      stripe.subscriptions.cancel(subscriptionId, { invoice_now: invoiceUsage }),
    );
  }
}
