import type { Config } from '@tollgate/config';
import type Stripe from 'stripe';

type Params = Stripe.Checkout.SessionCreateParams;

/** The settings under `stripe.checkout`. Stripe refuses the first two unless it may save what they collect. */
export function checkoutOptions({ stripe: { checkout } }: Config, mode: Params['mode']): Params {
  const { automaticTax, taxIdCollection, promotionCodes, invoices } = checkout;
  const on = { enabled: true };
  return {
    automatic_tax: automaticTax ? on : undefined,
    tax_id_collection: taxIdCollection ? on : undefined,
    customer_update:
      automaticTax || taxIdCollection ? { address: 'auto', name: taxIdCollection ? 'auto' : undefined } : undefined,
    allow_promotion_codes: promotionCodes || undefined,
    invoice_creation: invoices && mode === 'payment' ? on : undefined,
  };
}

/** Saves the card for charges without the customer. Stripe shows them what they agree to, and keeps it with the session. */
export function saveCardOptions({ brand }: Config): Params {
  const message = `You allow ${brand} to charge this card for automatic top-ups: the amount that you set, each time your balance falls below your threshold, up to your monthly limit. You can turn them off on the billing page.`;
  return {
    allowed_payment_method_types: ['card'],
    payment_intent_data: { setup_future_usage: 'off_session' },
    consent_collection: { payment_method_reuse_agreement: { position: 'auto' } },
    custom_text: { submit: { message } },
  };
}
