import type { Config } from '@tollgate/config';
import type { Period } from '@tollgate/contracts';
import { isOverdue, type Subscription } from '../stripe/objects.ts';
import { dunningOf, isDunningExhausted, type Dunning } from './dunning.ts';

/** Of a customer's subscriptions, the one whose phase comes first here decides. */
export const PHASES = ['paid', 'dunning', 'overdue', 'paused', 'ended', 'unstarted'] as const;
export type Phase = (typeof PHASES)[number];

export interface SubscriptionState {
  subscriptionId: string;
  plan: string;
  /** Null for one that no plan lists. */
  priceId: string | null;
  phase: Phase;
  status: string;
  period: Period | null;
  trialEndsAt: number | null;
  cancelAt: number | null;
  endedAt: number | null;
  dunning: Dunning | null;
}

export function isLive(state: { phase: Phase } | null): boolean {
  return state !== null && state.phase !== 'ended' && state.phase !== 'unstarted';
}

export function planOf(
  { items }: Subscription,
  { plans }: Config,
): { plan: string; priceId: string; period: Period | null } | undefined {
  for (const { priceId, period } of items) {
    const plan = Object.entries(plans).find(
      ([, one]) => one.billing === 'subscription' && one.stripePrices.includes(priceId),
    );
    if (plan) return { plan: plan[0], priceId, period };
  }
  return undefined;
}

/** With a bank debit, Stripe calls a subscription active before its first payment, and still does if that fails. */
export function awaitsFirstPayment({ latestInvoice, invoices }: Subscription): boolean {
  const known = latestInvoice ? [latestInvoice, ...invoices] : invoices;
  if (known.some(({ status }) => status === 'paid')) return false;
  return known.some(({ isFirstInvoice, status }) => isFirstInvoice && (status === 'open' || status === 'void'));
}

/** Whether someone asked for the cancellation. Only then are keys revoked, as that cannot be undone. */
export function wasCanceledOnRequest({ cancellationReason, latestInvoice }: Subscription): boolean {
  if (cancellationReason !== null) return cancellationReason === 'cancellation_requested';
  return latestInvoice === null || latestInvoice.status === 'paid' || latestInvoice.attempts === 0;
}

function phaseOf(subscription: Subscription, dunning: Dunning | null, started: boolean, now: number): Phase {
  switch (subscription.status) {
    case 'trialing':
      return 'paid';
    case 'active':
      return awaitsFirstPayment(subscription) ? 'unstarted' : 'paid';
    case 'past_due':
      if (awaitsFirstPayment(subscription)) return 'unstarted';
      return isDunningExhausted(dunning, now) ? 'overdue' : 'dunning';
    case 'unpaid':
      return awaitsFirstPayment(subscription) ? 'unstarted' : 'overdue';
    case 'canceled':
      return awaitsFirstPayment(subscription) && !started ? 'unstarted' : 'ended';
    case 'incomplete':
    case 'incomplete_expired':
      return 'unstarted';
    default:
      return 'paused';
  }
}

/** `heldPlan` is the plan that this subscription already gave the account. It is kept if the price becomes unknown. */
export function stateOf(
  subscription: Subscription,
  heldPlan: string | undefined,
  config: Config,
  now: number,
): SubscriptionState | undefined {
  const { subscriptionId, status, items, cancelAt, cancelsAtPeriodEnd, endedAt } = subscription;
  const unlisted = { plan: heldPlan, priceId: null, period: items[0]?.period ?? null };
  const { plan, priceId, period } = planOf(subscription, config) ?? unlisted;
  if (plan === undefined) return undefined;
  const dunning = isOverdue(subscription) ? dunningOf(subscription.invoices, config.stripe.dunning) : null;
  const phase = phaseOf(subscription, dunning, heldPlan !== undefined, now);
  return {
    subscriptionId,
    plan,
    priceId,
    phase,
    status: phase === 'unstarted' && status === 'active' ? 'incomplete' : status,
    period,
    trialEndsAt: status === 'trialing' ? subscription.trialEndsAt : null,
    cancelAt: isLive({ phase }) ? (cancelAt ?? (cancelsAtPeriodEnd ? (period?.end ?? null) : null)) : null,
    endedAt,
    dunning,
  };
}
