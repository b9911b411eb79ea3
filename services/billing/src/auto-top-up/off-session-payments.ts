import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import type Stripe from 'stripe';
import type { Attempt } from '../credits/auto-top-ups.store.ts';
import { fromStripeAmount, toStripeAmount } from '../stripe/amounts.ts';
import { METADATA } from '../stripe/objects.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { ignoring } from '../stripe/stripe-error.ts';

/** The PaymentIntents that charge a saved card while its customer is not there. */
@Injectable()
export class OffSessionPayments {
  constructor(
    private readonly client: StripeClient,
    private readonly runtime: Runtime,
  ) {}

  /** Charges nothing yet. */
  async create(attempt: Attempt): Promise<{ paymentId: string; chargeMinor: number }> {
    const { attemptId, customerId: customer, paymentMethodId, plan, currency, amountMinor } = attempt;
    const { brand, stripe: settings } = this.runtime.config;
    const credit = toStripeAmount(amountMinor, currency);
    const tax = settings.checkout.automaticTax
      ? await this.client.request('Tax Calculations: write', (stripe) =>
          stripe.tax.calculations.create({
            currency,
            customer,
            line_items: [{ amount: credit, reference: attemptId, tax_behavior: 'exclusive' }],
          }),
        )
      : undefined;
    const { id, amount } = await this.client.request('PaymentIntents: write', (stripe) =>
      stripe.paymentIntents.create({
        amount: tax?.amount_total ?? credit,
        currency,
        customer,
        payment_method: paymentMethodId,
        allowed_payment_method_types: ['card'],
        description: `${brand} credit (automatic top-up)`,
        metadata: { [METADATA.attempt]: attemptId, [METADATA.plan]: plan, [METADATA.credit]: amountMinor },
        hooks: tax?.id ? { inputs: { tax: { calculation: tax.id } } } : undefined,
      }),
    );
    return { paymentId: id, chargeMinor: fromStripeAmount(amount, currency) };
  }

  retrieve(paymentId: string): Promise<Stripe.PaymentIntent> {
    return this.client.request('PaymentIntents: read', (stripe) => stripe.paymentIntents.retrieve(paymentId));
  }

  /** Resolves to the PaymentIntent as it is afterwards, also if the card is declined. */
  async confirm(paymentId: string): Promise<Stripe.PaymentIntent> {
    const confirmed = await this.client
      .request('PaymentIntents: write', (stripe) => stripe.paymentIntents.confirm(paymentId, { off_session: true }))
      .catch(ignoring('declined', 'refused', 'missing'));
    return confirmed ?? this.retrieve(paymentId);
  }

  async cancel(paymentId: string): Promise<void> {
    await this.client.request('PaymentIntents: write', (stripe) => stripe.paymentIntents.cancel(paymentId));
  }
}
