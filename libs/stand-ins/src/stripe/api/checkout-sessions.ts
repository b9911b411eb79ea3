import { StripeApiError } from '../account.ts';
import type { Backend } from '../backend.ts';
import type { CheckoutOptions, Session } from '../objects.ts';
import { checkAmount } from '../payments.ts';
import { checkPricesFit, isMetered } from '../subscription-items.ts';
import type { Params } from './params.ts';

export const SESSION_PARAMS = `mode line_items customer client_reference_id metadata success_url cancel_url subscription_data
  automatic_tax tax_id_collection customer_update allow_promotion_codes invoice_creation payment_intent_data
  allowed_payment_method_types custom_text consent_collection`;

function refuse(message: string): never {
  throw new StripeApiError(400, message);
}

function optionsOf({ account }: Backend, params: Params, single: boolean): CheckoutOptions {
  const options = {
    automaticTax: params.flag('automatic_tax.enabled'),
    taxIdCollection: params.flag('tax_id_collection.enabled'),
    promotionCodes: params.flag('allow_promotion_codes'),
    createsInvoice: params.flag('invoice_creation.enabled'),
    savesCard: params.get('payment_intent_data.setup_future_usage') === 'off_session',
    cardsOnly: params.texts('allowed_payment_method_types').join() === 'card',
    submitText: params.get('custom_text.submit.message'),
  };
  const customer = params.get('customer') ? account.customer(params.get('customer')) : undefined;
  const collects = (field: string): boolean => params.get(`customer_update.${field}`) === 'auto';
  if (customer && (options.automaticTax || options.taxIdCollection) && !customer.address && !collects('address'))
    refuse("This needs a valid address on the Customer. Add one, or set customer_update[address] to 'auto'.");
  if (customer && options.taxIdCollection && !collects('name'))
    refuse("Tax ID collection updates the business name on the customer. Set customer_update[name] to 'auto'.");
  if (!single && (options.createsInvoice || options.savesCard))
    refuse('You can only pass invoice_creation and payment_intent_data when mode is set to payment.');
  if (single && params.texts('subscription_data').length > 0)
    refuse('You cannot pass subscription_data in payment mode.');
  return options;
}

export function createSession(stripe: Backend, params: Params): Session {
  const single = params.required('mode') === 'payment';
  const lines = params.list('line_items');
  const prices = (single ? [] : lines).map((line) => {
    const price = stripe.account.get('price', line.required('price'));
    if (!price.active) refuse('The price specified is inactive. This field only accepts active prices.');
    if (isMetered(price) === (line.get('quantity') !== undefined))
      refuse('Only a price that is not metered has a quantity.');
    return price;
  });
  checkPricesFit(prices);
  const payment = single && {
    amount: Number(params.required('line_items.0.price_data.unit_amount')),
    currency: params.required('line_items.0.price_data.currency'),
  };
  if (payment) checkAmount(payment.amount, payment.currency);
  return stripe.checkouts.open({
    ...payment,
    prices: prices.map(({ id }) => id),
    trialDays: params.number('subscription_data.trial_period_days'),
    customer: params.get('customer'),
    client_reference_id: params.get('client_reference_id'),
    metadata: params.hash('metadata'),
    success_url: params.required('success_url'),
    cancel_url: params.get('cancel_url'),
    options: optionsOf(stripe, params, single),
  });
}
