// What Tollgate needs of Stripe's objects, read from the shapes before and since API version 2025-03-31.basil.
// Enums stay plain text, as Stripe adds to them. Times become Unix milliseconds, and amounts minor units.
import { z } from 'zod';
import { fromStripeAmount, toStripeAmount } from './amounts.ts';
import { meaningOf } from './statuses.ts';

const time = z.number().transform((seconds) => seconds * 1_000);
const maybe = <T>(schema: z.ZodType<T>): z.ZodType<T | null> => schema.nullish().transform((value) => value ?? null);
const text = maybe(z.string());

/** An id, or the object that it was expanded to. */
export const reference = maybe(z.union([z.string(), z.object({ id: z.string() }).transform(({ id }) => id)]));

/** Metadata can be set only with the operator's Stripe key or dashboard, unlike client_reference_id and the email. */
export const METADATA = {
  plan: 'tollgate_plan',
  account: 'tollgate_account',
  movePlan: 'tollgate_move_plan',
  settled: 'tollgate_settled',
  saveCard: 'tollgate_save_card',
  attempt: 'tollgate_auto_top_up',
  credit: 'tollgate_credit',
};
const metadata = maybe(z.record(z.string(), z.string()));

export const priceObject = z
  .object({
    id: z.string(),
    active: maybe(z.boolean()),
    product: reference,
    currency: text,
    unit_amount: maybe(z.int()),
    transform_quantity: maybe(z.object({ divide_by: z.int() })),
    recurring: maybe(z.object({ interval: z.string(), interval_count: z.int(), usage_type: text, meter: text })),
  })
  .transform(({ id, active, product, currency, unit_amount: amount, transform_quantity: packages, recurring }) => ({
    priceId: id,
    archived: active === false,
    productId: product,
    /** Null for tiers, and for a fraction of a minor unit. */
    amountMinor: amount === null ? null : fromStripeAmount(amount, currency ?? ''),
    currency,
    interval: recurring?.interval ?? null,
    intervalCount: recurring?.interval_count ?? null,
    metered: recurring?.usage_type === 'metered',
    /** Whether each unit costs exactly one minor unit, so that a meter can be sent money. */
    costsOneMinorUnit:
      amount !== null && amount === toStripeAmount(1, currency ?? '') && (packages?.divide_by ?? 1) === 1,
    meterId: recurring?.meter ?? null,
  }));
export type Price = z.output<typeof priceObject>;

export const invoiceObject = z
  .object({
    id: z.string(),
    status: text,
    status_details: maybe(z.object({ uncollectible: maybe(z.object({ reason: text })) })),
    subscription: reference,
    parent: maybe(z.object({ subscription_details: maybe(z.object({ subscription: reference })) })),
    billing_reason: text,
    collection_method: text,
    attempt_count: z.int(),
    next_payment_attempt: maybe(time),
    total: z.int(),
    amount_remaining: z.int(),
    currency: z.string(),
    hosted_invoice_url: text,
    created: time,
    due_date: maybe(time),
    status_transitions: maybe(
      z.object({
        finalized_at: maybe(time),
        paid_at: maybe(time),
        voided_at: maybe(time),
        marked_uncollectible_at: maybe(time),
      }),
    ),
    last_finalization_error: maybe(z.object({ message: text })),
    metadata,
  })
  .transform(({ status_transitions: times, last_finalization_error: error, ...invoice }) => ({
    invoiceId: invoice.id,
    subscriptionId: invoice.parent?.subscription_details?.subscription ?? invoice.subscription,
    status: invoice.status,
    writeOffReason: invoice.status_details?.uncollectible?.reason ?? null,
    /** The first invoice of a subscription that is charged automatically. */
    isFirstInvoice:
      invoice.billing_reason === 'subscription_create' && invoice.collection_method === 'charge_automatically',
    /** Sent for the customer to pay by a due date, rather than charged. */
    isSent: invoice.collection_method === 'send_invoice',
    attempts: invoice.attempt_count,
    nextAttemptAt: invoice.next_payment_attempt,
    totalMinor: fromStripeAmount(invoice.total, invoice.currency),
    amountDueMinor: fromStripeAmount(invoice.amount_remaining, invoice.currency),
    currency: invoice.currency,
    url: invoice.hosted_invoice_url,
    createdAt: invoice.created,
    dueAt: invoice.due_date ?? times?.finalized_at ?? invoice.created,
    closedAt: times?.paid_at ?? times?.voided_at ?? times?.marked_uncollectible_at ?? null,
    finalizationError: error && (error.message ?? 'Stripe gives no cause.'),
    /** The operator says that its dispute is no longer held against the customer. */
    settledByOperator: invoice.metadata?.[METADATA.settled] === 'true',
    disputes: [] as Dispute[],
  }));
export type Invoice = z.output<typeof invoiceObject>;

const period = { current_period_start: maybe(time), current_period_end: maybe(time) };

const scheduleObject = z
  .object({
    id: z.string(),
    end_behavior: text,
    current_phase: maybe(z.object({ end_date: time })),
    phases: z.array(z.object({ start_date: time, items: z.array(z.object({ price: reference })) })),
    metadata,
  })
  .transform(({ id, end_behavior, current_phase: current, phases, metadata: marks }) => {
    const next = phases.find(({ start_date }) => start_date === current?.end_date);
    return {
      scheduleId: id,
      /** One that plans nothing may be Tollgate's too, left by a crash before it was filled in. */
      isOperators: marks?.[METADATA.account] === undefined && (phases.length > 1 || end_behavior !== 'release'),
      nextPhase: next ? { startsAt: next.start_date, priceIds: next.items.flatMap(({ price }) => price ?? []) } : null,
    };
  });

export const subscriptionObject = z
  .object({
    id: z.string(),
    status: z.string(),
    created: time,
    ...period,
    items: z.object({ data: z.array(z.object({ ...period, id: text, quantity: maybe(z.int()), price: priceObject })) }),
    trial_end: maybe(time),
    cancel_at: maybe(time),
    cancel_at_period_end: z.boolean(),
    ended_at: maybe(time),
    cancellation_details: maybe(z.object({ reason: text })),
    pause_collection: maybe(z.object({})),
    collection_method: text,
    billing_mode: maybe(z.object({ type: z.string() })),
    schedule: maybe(z.union([scheduleObject, z.string().transform(() => null)])),
    latest_invoice: reference,
    pending_update: maybe(
      z.object({ expires_at: time, subscription_items: maybe(z.array(z.object({ price: reference }))) }),
    ),
  })
  .transform(({ pending_update: pending, ...subscription }) => ({
    subscriptionId: subscription.id,
    status: subscription.status,
    createdAt: subscription.created,
    items: subscription.items.data.map((item) => {
      const start = item.current_period_start ?? subscription.current_period_start;
      const end = item.current_period_end ?? subscription.current_period_end;
      return {
        itemId: item.id,
        ...item.price,
        quantity: item.quantity,
        period: start === null || end === null ? null : { start, end },
      };
    }),
    trialEndsAt: subscription.trial_end,
    cancelAt: subscription.cancel_at,
    cancelsAtPeriodEnd: subscription.cancel_at_period_end,
    endedAt: subscription.ended_at,
    cancellationReason: subscription.cancellation_details?.reason ?? null,
    collectionPaused: subscription.pause_collection !== null,
    sendsInvoices: subscription.collection_method === 'send_invoice',
    classicBilling: subscription.billing_mode?.type === 'classic',
    schedule: subscription.schedule,
    latestInvoiceId: subscription.latest_invoice,
    /** A change of prices that Stripe applies once its invoice is paid. */
    pendingUpdate: pending && {
      invoiceId: subscription.latest_invoice,
      expiresAt: pending.expires_at,
      priceIds: pending.subscription_items?.flatMap(({ price }) => price ?? []) ?? [],
    },
    /** Newest first. */
    invoices: [] as Invoice[],
  }));
export type Subscription = z.output<typeof subscriptionObject>;

export const sessionObject = z
  .object({
    id: z.string(),
    mode: z.string(),
    status: text,
    created: time,
    customer: reference,
    subscription: reference,
    payment_intent: reference,
    payment_status: z.string(),
    amount_subtotal: maybe(z.int()),
    currency: text,
    customer_details: maybe(z.object({ email: text, name: text, business_name: text })),
    client_reference_id: text,
    metadata,
  })
  .transform((session) => ({
    sessionId: session.id,
    createdAt: session.created,
    customerId: session.customer,
    subscriptionId: session.subscription,
    paymentId: session.payment_intent,
    subscribes: session.mode === 'subscription',
    paymentStatus: session.payment_status,
    paid:
      meaningOf('checkout', session.status) === 'completed' &&
      meaningOf('checkoutPayment', session.payment_status) === 'paid',
    /** Before tax and discounts. */
    amountMinor: fromStripeAmount(session.amount_subtotal ?? 0, session.currency ?? ''),
    currency: session.currency ?? '',
    email: session.customer_details?.email ?? null,
    name: session.customer_details?.business_name ?? session.customer_details?.name ?? null,
    accountId: session.metadata?.[METADATA.account] ?? null,
    /** Only a top-up has one. */
    creditsPlan: (session.mode === 'payment' ? session.metadata?.[METADATA.plan] : null) ?? null,
    movesPlan: session.metadata?.[METADATA.movePlan] === 'true',
    savesCard: session.metadata?.[METADATA.saveCard] === 'true',
    /** False for another product's checkout on the same Stripe account. A payer can forge this, so it grants nothing. */
    isForTollgate:
      (session.client_reference_id?.startsWith('acct_') ?? false) ||
      [METADATA.account, METADATA.plan].some((name) => session.metadata?.[name] !== undefined),
  }));
export type Session = z.output<typeof sessionObject>;

export const chargeObject = z.object({
  id: z.string(),
  status: z.string(),
  payment_intent: reference,
  amount: z.int(),
  amount_refunded: z.int(),
  disputed: z.boolean(),
  currency: z.string(),
  payment_method: reference,
  payment_method_details: maybe(z.object({ card: maybe(z.object({ brand: text, last4: text })) })),
  metadata,
});

export interface Card {
  paymentMethodId: string;
  brand: string | null;
  last4: string | null;
}

/** A charge has the metadata of its PaymentIntent, so it says by itself what an automatic top-up bought. */
export function paymentOf(charge: z.output<typeof chargeObject>, paymentId: string, disputed: number): Payment {
  const { amount, amount_refunded: refunded, currency, payment_method: paymentMethodId, metadata: marks } = charge;
  const [attemptId, plan, amountMinor] = [
    marks?.[METADATA.attempt],
    marks?.[METADATA.plan],
    Number(marks?.[METADATA.credit]),
  ];
  const card = charge.payment_method_details?.card;
  return {
    paymentId,
    amount,
    refunded,
    disputed,
    card: card && paymentMethodId ? { paymentMethodId, ...card } : undefined,
    automatic:
      attemptId && plan && Number.isSafeInteger(amountMinor) ? { attemptId, plan, amountMinor, currency } : undefined,
  };
}

export const disputeObject = z.object({ id: z.string(), status: z.string(), amount: z.int() });
export type Dispute = z.output<typeof disputeObject>;

/** In Stripe's own units, as only their ratios matter. */
export interface Payment {
  paymentId: string;
  amount: number;
  refunded: number;
  /** What disputes hold or have taken. */
  disputed: number;
  card?: Card;
  /** Set for an automatic top-up. `amountMinor` is its credit. */
  automatic?: { attemptId: string; plan: string; amountMinor: number; currency: string };
}

/** What Stripe holds for one customer. `sessions` are the completed ones, newest first. */
export interface StripeCustomerState {
  subscriptions: Subscription[];
  sessions: Session[];
  payments: Payment[];
  /** The disputes of all the customer's payments, with an invoice or without. */
  disputes: Dispute[];
  /** Nothing else is known of a deleted customer. */
  deleted: boolean;
}

export const EMPTY_CUSTOMER_STATE: StripeCustomerState = {
  subscriptions: [],
  sessions: [],
  payments: [],
  disputes: [],
  deleted: false,
};
