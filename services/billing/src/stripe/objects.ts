// What Tollgate needs of Stripe's objects, read from the shapes before and since API version 2025-03-31.basil.
// Enums stay plain text, as Stripe adds to them. Times become Unix milliseconds, and amounts minor units.
import { z } from 'zod';
import { fromStripeAmount } from './amounts.ts';

const time = z.number().transform((seconds) => seconds * 1_000);
const maybe = <T>(schema: z.ZodType<T>): z.ZodType<T | null> => schema.nullish().transform((value) => value ?? null);
const text = maybe(z.string());

/** An id, or the object that it was expanded to. */
export const reference = maybe(z.union([z.string(), z.object({ id: z.string() }).transform(({ id }) => id)]));

export const invoiceObject = z
  .object({
    id: z.string(),
    status: text,
    billing_reason: text,
    collection_method: text,
    attempt_count: z.int(),
    next_payment_attempt: maybe(time),
    amount_remaining: z.int(),
    currency: z.string(),
    hosted_invoice_url: text,
    created: time,
    due_date: maybe(time),
    status_transitions: maybe(z.object({ finalized_at: maybe(time) })),
  })
  .transform((invoice) => ({
    invoiceId: invoice.id,
    status: invoice.status,
    /** The first invoice of a subscription that is charged automatically. */
    isFirstInvoice:
      invoice.billing_reason === 'subscription_create' && invoice.collection_method === 'charge_automatically',
    attempts: invoice.attempt_count,
    nextAttemptAt: invoice.next_payment_attempt,
    amountDueMinor: fromStripeAmount(invoice.amount_remaining, invoice.currency),
    currency: invoice.currency,
    url: invoice.hosted_invoice_url,
    dueAt: invoice.due_date ?? invoice.status_transitions?.finalized_at ?? invoice.created,
  }));
export type Invoice = z.output<typeof invoiceObject>;

const period = { current_period_start: maybe(time), current_period_end: maybe(time) };

export const subscriptionObject = z
  .object({
    id: z.string(),
    status: z.string(),
    created: time,
    ...period,
    items: z.object({ data: z.array(z.object({ ...period, price: z.object({ id: z.string() }) })) }),
    trial_end: maybe(time),
    cancel_at: maybe(time),
    cancel_at_period_end: z.boolean(),
    ended_at: maybe(time),
    cancellation_details: maybe(z.object({ reason: text })),
    latest_invoice: maybe(z.union([invoiceObject, z.string().transform(() => null)])),
  })
  .transform((subscription) => ({
    subscriptionId: subscription.id,
    status: subscription.status,
    createdAt: subscription.created,
    items: subscription.items.data.map((item) => {
      const start = item.current_period_start ?? subscription.current_period_start;
      const end = item.current_period_end ?? subscription.current_period_end;
      return { priceId: item.price.id, period: start === null || end === null ? null : { start, end } };
    }),
    trialEndsAt: subscription.trial_end,
    cancelAt: subscription.cancel_at,
    cancelsAtPeriodEnd: subscription.cancel_at_period_end,
    endedAt: subscription.ended_at,
    cancellationReason: subscription.cancellation_details?.reason ?? null,
    latestInvoice: subscription.latest_invoice,
  }));

/** `invoices` are the newest ones, newest first, and are read only while the latest is not paid. */
export type Subscription = z.output<typeof subscriptionObject> & { invoices: Invoice[] };

export function isOverdue({ status }: { status: string }): boolean {
  return status === 'past_due' || status === 'unpaid';
}

/** Metadata can be set only with the operator's Stripe key or dashboard, unlike client_reference_id and the email. */
export const METADATA = { plan: 'tollgate_plan', account: 'tollgate_account', movePlan: 'tollgate_move_plan' };

export const sessionObject = z
  .object({
    id: z.string(),
    mode: z.string(),
    created: time,
    customer: reference,
    subscription: reference,
    payment_intent: reference,
    payment_status: z.string(),
    amount_subtotal: maybe(z.int()),
    currency: text,
    customer_details: maybe(z.object({ email: text, name: text, business_name: text })),
    metadata: maybe(z.record(z.string(), z.string())),
  })
  .transform((session) => ({
    sessionId: session.id,
    createdAt: session.created,
    customerId: session.customer,
    subscriptionId: session.subscription,
    paymentId: session.payment_intent,
    paid: session.payment_status === 'paid' || session.payment_status === 'no_payment_required',
    /** Before tax and discounts. */
    amountMinor: fromStripeAmount(session.amount_subtotal ?? 0, session.currency ?? ''),
    currency: session.currency ?? '',
    email: session.customer_details?.email ?? null,
    name: session.customer_details?.business_name ?? session.customer_details?.name ?? null,
    accountId: session.metadata?.[METADATA.account] ?? null,
    /** Only a top-up has one. */
    creditsPlan: (session.mode === 'payment' ? session.metadata?.[METADATA.plan] : null) ?? null,
    movesPlan: session.metadata?.[METADATA.movePlan] === 'true',
  }));
export type Session = z.output<typeof sessionObject>;

export const chargeObject = z.object({
  id: z.string(),
  status: z.string(),
  payment_intent: reference,
  amount: z.int(),
  amount_refunded: z.int(),
  disputed: z.boolean(),
});

export const disputeObject = z.object({ status: z.string(), amount: z.int() });

/** In Stripe's own units, as only their ratios matter. */
export interface Payment {
  paymentId: string;
  amount: number;
  refunded: number;
  disputed: number;
}

/** What Stripe holds for one customer. `sessions` are the completed ones, newest first. */
export interface StripeCustomerState {
  subscriptions: Subscription[];
  sessions: Session[];
  payments: Payment[];
}

export const EMPTY_CUSTOMER_STATE: StripeCustomerState = { subscriptions: [], sessions: [], payments: [] };
