// What each of Stripe's statuses means to Tollgate. No other file decides by a status's name.
// The type check fails when the SDK gains a status. One that only Stripe's API has is `unknown`, and raises an alert.
import type Stripe from 'stripe';

/** Drops the SDK's catch-all for future values. */
type Known<Status> = Status extends string ? (string extends Status ? never : Status) : never;
type Table<Status> = Record<Known<Status>, string>;

export const STATUSES = {
  subscription: {
    trialing: 'trial',
    active: 'current',
    past_due: 'dunning',
    unpaid: 'overdue',
    paused: 'paused',
    incomplete: 'unstarted',
    incomplete_expired: 'abandoned',
    canceled: 'ended',
  } as const satisfies Table<Stripe.Subscription.Status>,

  cancellation: {
    cancellation_requested: 'requested',
    payment_failed: 'non_payment',
    payment_disputed: 'non_payment',
    canceled_by_retention_policy: 'expired',
  } as const satisfies Table<Stripe.Subscription.CancellationDetails.Reason>,

  invoice: {
    draft: 'not_issued',
    open: 'owed',
    paid: 'paid',
    uncollectible: 'written_off',
    void: 'waived',
  } as const satisfies Table<Stripe.Invoice.Status>,

  /** Why an invoice is uncollectible. */
  writeOff: {
    max_payment_attempts: 'owed',
    payment_not_received: 'owed',
    subscription_canceled: 'owed',
    subscription_paused: 'waived',
    user_forgiven: 'forgiven',
  } as const satisfies Table<Stripe.Invoice.StatusDetails.Uncollectible.Reason>,

  checkout: {
    open: 'payable',
    complete: 'completed',
    expired: 'closed',
  } as const satisfies Table<Stripe.Checkout.Session.Status>,

  checkoutPayment: {
    paid: 'paid',
    no_payment_required: 'paid',
    unpaid: 'unpaid',
  } as const satisfies Table<Stripe.Checkout.Session.PaymentStatus>,

  charge: {
    succeeded: 'paid',
    pending: 'unpaid',
    failed: 'unpaid',
  } as const satisfies Table<Stripe.Charge.Status>,

  /** Of an automatic top-up, whose customer is not there to act. */
  paymentIntent: {
    requires_confirmation: 'ready',
    processing: 'processing',
    succeeded: 'paid',
    requires_payment_method: 'failed',
    requires_action: 'failed',
    requires_capture: 'failed',
    canceled: 'canceled',
  } as const satisfies Table<Stripe.PaymentIntent.Status>,

  /** An inquiry moves no money. A prevented dispute moves it only by a refund, which the charge shows. */
  dispute: {
    warning_needs_response: 'inquiry',
    warning_under_review: 'inquiry',
    warning_closed: 'inquiry',
    needs_response: 'open',
    under_review: 'open',
    appeal_needs_response: 'lost',
    appeal_under_review: 'lost',
    lost: 'lost',
    won: 'released',
    prevented: 'released',
  } as const satisfies Table<Stripe.Dispute.Status>,
};

type Statuses = typeof STATUSES;
export type Meaning<Kind extends keyof Statuses> = Statuses[Kind][keyof Statuses[Kind]] | 'unknown';

export function meaningOf<Kind extends keyof Statuses>(kind: Kind, status: string | null): Meaning<Kind> {
  const table = STATUSES[kind];
  return status !== null && Object.hasOwn(table, status) ? table[status as keyof Statuses[Kind]] : 'unknown';
}
