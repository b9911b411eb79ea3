// What a sync finds that only the operator can settle. Sales of other products on the Stripe account raise nothing.
import type { Config } from '@tollgate/config';
import type { Alert } from '../event-log/alerts.ts';
import { formatAmount } from '../stripe/amounts.ts';
import type { Invoice, StripeCustomerState, Subscription } from '../stripe/objects.ts';
import type { CatalogPrice } from '../stripe/prices.ts';
import { meaningOf } from '../stripe/statuses.ts';
import type { BillingStatus, Candidate } from '../subscriptions/billing-status.ts';
import { areCompatible, meterProblem } from '../subscriptions/bundles.ts';
import { arrearsOf, billedInvoices, hasDispute, invoiceMeaning, isOwed } from '../subscriptions/debts.ts';
import { isLive, isRunning, planOf, subscriptionPlanNamed, type SubscriptionPlan } from '../subscriptions/phases.ts';

const DAY = 86_400_000;
/** Stripe finalizes a draft within three days, even if a webhook endpoint holds it up. */
const MAX_DRAFT_AGE_MS = 4 * DAY;
const DISCARDED_USAGE_SHOWN_MS = 30 * DAY;

export interface AlertContext {
  stripeState: StripeCustomerState;
  /** The prices that plans list. Empty unless `needsPrices`. */
  prices: CatalogPrice[];
  config: Config;
  now: number;
}

type Alerts = Generator<Alert>;

export function needsPrices({ subscriptions }: StripeCustomerState, config: Config): boolean {
  return subscriptions.filter(isRunning).some((one) => {
    const plan = subscriptionPlanNamed(config, planOf(one, config)?.plan);
    return !plan || plan.stripeMeter !== undefined || one.items.some(({ metered }) => metered);
  });
}

export function missingCustomer(customerId: string): Alert {
  const detail = `Stripe has no customer ${customerId}. Check the id, and that it is of the same mode as STRIPE_SECRET_KEY.`;
  return { reason: 'unknown_customer', detail };
}

/** `expected` picks further subscriptions that are known to be meant for a plan. */
function* unknownPrices(
  { stripeState, prices, config }: AlertContext,
  expected: (subscription: Subscription) => boolean,
): Alerts {
  const products = new Set(prices.map(({ productId }) => productId));
  for (const subscription of stripeState.subscriptions.filter((one) => isRunning(one) && !planOf(one, config))) {
    const { subscriptionId, items } = subscription;
    const soldByTollgate = stripeState.sessions.some(
      (one) => one.subscriptionId === subscriptionId && one.isForTollgate,
    );
    if (!soldByTollgate && !items.some(({ productId }) => products.has(productId)) && !expected(subscription)) continue;
    const priceIds = items.map((item) => item.priceId).join(', ');
    yield {
      reason: 'unknown_price',
      detail: `${subscriptionId} is for ${priceIds}, which no plan lists in stripePrices.`,
    };
  }
}

/** For a customer with no account. `wasLinked` is true if it has had one, which got its top-ups. */
export function* unlinkedCustomerAlerts(customerId: string, wasLinked: boolean, context: AlertContext): Alerts {
  const { stripeState, config } = context;
  const subscribes = stripeState.subscriptions.some((one) => isRunning(one) && planOf(one, config));
  const boughtCredit = !wasLinked && stripeState.sessions.some((one) => one.paid && one.creditsPlan !== null);
  if (subscribes || boughtCredit) {
    const detail = `No account has the customer ${customerId}. If one should, set its stripeCustomerId.`;
    yield { reason: 'unknown_customer', detail };
  }
  yield* unknownPrices(context, () => false);
}

/** A metered price of the customer's own is fine if it is on the meter of a listed one, and fits the plan. */
function unlistedPriceGap(
  plan: SubscriptionPlan,
  items: Subscription['items'],
  listed: CatalogPrice[],
): string | undefined {
  const meters = new Map(listed.flatMap(({ meterId, meter }) => (meterId === null ? [] : [[meterId, meter] as const])));
  if (meters.size === 0) return undefined;
  const item = items.find(({ meterId }) => meterId !== null && meters.has(meterId));
  if (!item?.meterId) return `none of its prices bills the meter ${plan.stripeMeter}`;
  return meterProblem(plan, { ...item, meter: meters.get(item.meterId) ?? null });
}

function billingGap(plan: SubscriptionPlan, { items }: Subscription, prices: CatalogPrice[]): string | undefined {
  const listed = prices.filter(({ priceId }) => plan.stripePrices.includes(priceId));
  const metered = listed.find((price) => price.metered && items.some((item) => item.priceId === price.priceId));
  if (!items.some((item) => item.metered)) return plan.stripeMeter && 'it has no metered price';
  if (!metered) return plan.stripeMeter && unlistedPriceGap(plan, items, listed);
  const lacksFee =
    items.every((item) => item.metered) &&
    listed.some((one) => !one.metered && !one.archived && areCompatible(one, metered));
  return meterProblem(plan, metered) ?? (lacksFee ? "it lacks the plan's fixed price" : undefined);
}

function* notInvoiced({ source, state }: Candidate, { prices, config, now }: AlertContext): Alerts {
  const { subscriptionId, endedAt, trialEndsAt, invoices, items } = source;
  const plan = subscriptionPlanNamed(config, state.plan);
  if (isLive(state)) {
    const gap = source.collectionPaused ? 'its collection is paused' : plan && billingGap(plan, source, prices);
    if (gap) yield { reason: 'not_invoiced', detail: `${subscriptionId} is served, and not invoiced in full: ${gap}.` };
  } else if (state.phase === 'ended' && endedAt !== null && now - endedAt < DISCARDED_USAGE_SHOWN_MS) {
    const cutShort =
      items.some(({ metered, period }) => metered && period && endedAt < period.end) && endedAt > (trialEndsAt ?? 0);
    if (cutShort && !invoices.some((invoice) => !invoice.isFirstInvoice && invoice.createdAt >= endedAt)) {
      const detail = `${subscriptionId} was cancelled mid-period with no final invoice. Invoice any usage of that period by hand.`;
      yield { reason: 'not_invoiced', detail };
    }
  }
}

function* invoiceAlerts({ source, state }: Candidate, invoice: Invoice, enforced: Set<string>, now: number): Alerts {
  const { invoiceId, currency, finalizationError } = invoice;
  const name = `${invoiceId} for ${formatAmount(invoice.totalMinor, currency)}`;
  const meaning = invoiceMeaning(invoice);
  const isStuck = state.phase === 'paid' && !source.collectionPaused && now - invoice.createdAt > MAX_DRAFT_AGE_MS;
  if (meaning === 'not_issued' && (finalizationError || isStuck)) {
    const cause = finalizationError ?? 'It has been a draft for days.';
    yield { reason: 'invoice_not_finalized', detail: `${name} is not finalized, so it is not charged. ${cause}` };
  }
  if (isOwed(invoice) && !enforced.has(invoiceId)) {
    yield {
      reason: 'unpaid_invoice',
      detail: `${name} is unpaid, and no suspension depends on it. Collect it, or void it.`,
    };
  }
  if (hasDispute(invoice, 'lost')) {
    const remedy = 'To lift a suspension for it, set the metadata tollgate_settled to true on that invoice.';
    yield { reason: 'chargeback', detail: `The dispute of ${name} is lost. ${remedy}` };
  } else if (hasDispute(invoice, 'open')) {
    yield {
      reason: 'dispute',
      detail: `${name} is disputed. Answer in Stripe. If the dispute is lost, the account is suspended.`,
    };
  }
}

function* unknownStatuses(candidates: Candidate[], { sessions, disputes }: StripeCustomerState): Alerts {
  const subscriptions = candidates.map(({ source }) => source);
  const found = [
    ...subscriptions.map(({ subscriptionId, status }) => ['subscription', subscriptionId, status] as const),
    ...subscriptions.flatMap(({ subscriptionId, cancellationReason: reason }) =>
      reason ? [['cancellation', subscriptionId, reason] as const] : [],
    ),
    ...subscriptions.flatMap(({ invoices }) =>
      invoices.map(({ invoiceId, status }) => ['invoice', invoiceId, status] as const),
    ),
    ...sessions.flatMap((one) =>
      one.isForTollgate ? [['checkoutPayment', one.sessionId, one.paymentStatus] as const] : [],
    ),
    ...disputes.map(({ id, status }) => ['dispute', id, status] as const),
  ];
  for (const [kind, id, status] of found) {
    if (meaningOf(kind, status) === 'unknown')
      yield {
        reason: 'unknown_status',
        detail: `Stripe says "${status}" of ${id}, which this version of Tollgate does not know.`,
      };
  }
}

/** For a customer with an account. `onSubscriptionPlan` is whether that account needs a subscription. */
export function* accountAlerts(
  candidates: Candidate[],
  status: BillingStatus,
  onSubscriptionPlan: boolean,
  context: AlertContext,
): Alerts {
  const live = candidates.filter(({ state }) => isLive(state));
  const needsOne = onSubscriptionPlan && live.length === 0;
  yield* unknownPrices(context, (one) => needsOne || one.subscriptionId === status.subscription?.subscriptionId);
  if (live.length > 1) {
    const ids = live
      .map(({ source }) => source.subscriptionId)
      .sort()
      .join(' and ');
    yield { reason: 'several_subscriptions', detail: `The customer pays for ${ids}, and an account has one plan.` };
  }
  const started = candidates.filter(({ state }) => state.phase !== 'unstarted');
  const underDeadline = status.subscription?.suspendsAt
    ? arrearsOf(started.flatMap(({ source }) => billedInvoices(source)))
    : [];
  const enforced = new Set(underDeadline.map(({ invoiceId }) => invoiceId));
  for (const candidate of started) {
    yield* notInvoiced(candidate, context);
    for (const invoice of billedInvoices(candidate.source))
      yield* invoiceAlerts(candidate, invoice, enforced, context.now);
  }
  yield* unknownStatuses(candidates, context.stripeState);
}
