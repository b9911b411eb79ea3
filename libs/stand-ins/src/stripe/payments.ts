import { stripeId, StripeApiError, type StripeAccount } from './account.ts';
import type { Charge, Dispute, PaymentIntent } from './objects.ts';

/** In Stripe's units. Other currencies must convert to 50 US cents, for which 50 units stand in. */
const MINIMUM_CHARGES: Record<string, number> = {
  gbp: 30,
  czk: 1_500,
  dkk: 250,
  huf: 17_500,
  mxn: 1_000,
  ugx: 200_000,
};

export function checkAmount(amount: number, currency: string): void {
  if (!Number.isInteger(amount))
    throw new StripeApiError(400, `Invalid integer: ${amount}`, 'parameter_invalid_integer');
  if (amount < (MINIMUM_CHARGES[currency] ?? 50))
    throw new StripeApiError(400, 'The amount must convert to at least 50 cents.', 'amount_too_small');
}

type NewPayment = Pick<PaymentIntent, 'customer' | 'amount' | 'currency'> &
  Partial<Pick<PaymentIntent, 'payment_method' | 'metadata'>>;

/** PaymentIntents, their charges, and the refunds and disputes of those. Methods take PaymentIntent ids. */
export class Payments {
  readonly #account: StripeAccount;

  constructor(account: StripeAccount) {
    this.#account = account;
  }

  create({ payment_method = null, metadata = {}, ...payment }: NewPayment): PaymentIntent {
    return this.#account.add<PaymentIntent>({
      id: stripeId('pi'),
      object: 'payment_intent',
      created: this.#account.now,
      status: payment_method ? 'requires_confirmation' : 'requires_payment_method',
      last_payment_error: null,
      payment_method,
      metadata,
      ...payment,
    });
  }

  /** The customer is present, and pays. */
  succeed(id: string): void {
    const intent = this.#account.get('payment_intent', id);
    intent.status = 'succeeded';
    this.#charge(intent, 'succeeded');
  }

  /** Charges a saved card while the customer is away. A decline is an error, and takes the card off the intent. */
  confirmOffSession(id: string): PaymentIntent {
    const account = this.#account;
    const intent = account.get('payment_intent', id);
    if (intent.status !== 'requires_confirmation') throw unexpectedState(intent, 'confirm');
    this.requireSaved(intent.payment_method, intent.customer);
    const { declines } = account.customer(intent.customer);
    if (!declines) {
      this.succeed(id);
      return intent;
    }
    const [code, message] =
      declines === 'authentication'
        ? ['authentication_required', 'Your card was declined. This transaction requires authentication.']
        : ['card_declined', 'Your card was declined.'];
    this.#charge(intent, 'failed');
    Object.assign(intent, {
      status: 'requires_payment_method',
      payment_method: null,
      last_payment_error: { code, message },
    });
    throw new StripeApiError(402, message, code);
  }

  requireSaved(paymentMethodId: string | null, customerId: string | null): void {
    if (this.#account.get('payment_method', paymentMethodId).customer !== customerId)
      throw new StripeApiError(400, 'This PaymentMethod is not attached to the customer, and may not be used again.');
  }

  cancel(id: string): PaymentIntent {
    const intent = this.#account.get('payment_intent', id);
    if (intent.status === 'succeeded' || intent.status === 'canceled') throw unexpectedState(intent, 'cancel');
    return Object.assign(intent, { status: 'canceled' });
  }

  /** All that is left, unless an amount is given. */
  refund(id: string, amount = Infinity): void {
    const charge = this.chargeOf(id);
    charge.amount_refunded = Math.min(charge.amount, charge.amount_refunded + amount);
    this.#account.emit('charge.refunded', charge);
  }

  /** A status that starts with `warning_` is an inquiry. Neither kind touches a subscription. */
  dispute(id: string, status = 'needs_response'): Dispute {
    const charge = this.chargeOf(id);
    charge.disputed = true;
    const { amount } = charge;
    const dispute = this.#account.add<Dispute>({
      id: stripeId('du'),
      object: 'dispute',
      charge: charge.id,
      amount,
      status,
    });
    this.#account.emit('charge.dispute.created', dispute);
    return dispute;
  }

  updateDispute(disputeId: string, status: string): void {
    const type = ['won', 'lost', 'warning_closed'].includes(status) ? 'closed' : 'updated';
    this.#account.emit(`charge.dispute.${type}`, Object.assign(this.#account.get('dispute', disputeId), { status }));
  }

  chargeOf(id: string | null): Charge {
    const charge = this.#account.all('charge').find((one) => one.payment_intent === id && one.status === 'succeeded');
    return this.#account.get('charge', charge?.id);
  }

  #charge({ id, customer, amount, currency, payment_method, metadata }: PaymentIntent, status: Charge['status']): void {
    this.#account.add<Charge>({
      id: stripeId('ch'),
      object: 'charge',
      created: this.#account.now,
      payment_intent: id,
      payment_method_details: { type: 'card', card: { brand: 'visa', last4: '4242' } },
      amount_refunded: 0,
      disputed: false,
      ...{ status, customer, amount, currency, payment_method, metadata },
    });
  }
}

function unexpectedState({ status }: PaymentIntent, verb: string): StripeApiError {
  const message = `You cannot ${verb} this PaymentIntent because it has a status of ${status}.`;
  return new StripeApiError(400, message, 'payment_intent_unexpected_state');
}
