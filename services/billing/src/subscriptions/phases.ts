import type { Config, Plan } from '@tollgate/config';
import type { Period } from '@tollgate/contracts';
import { planNamed } from '../accounts/account.ts';
import type { Invoice, Subscription } from '../stripe/objects.ts';
import { meaningOf } from '../stripe/statuses.ts';
import { awaitsFirstPayment, billedInvoices, endedInDebt, hasDispute, isRealPayment } from './debts.ts';
import { deadlineOf, hasPassed, NO_DEADLINE, type Deadline } from './dunning.ts';

export type SubscriptionPlan = Extract<Plan, { billing: 'subscription' }>;

/** Of a customer's subscriptions, the one whose phase comes first here decides. */
export const PHASES = ['paid', 'dunning', 'overdue', 'paused', 'ended', 'unstarted'] as const;
type Phase = (typeof PHASES)[number];

/** A change of plan that waits for the end of the period, or for its invoice to be paid. */
interface PendingChange {
  plan: string;
  priceId: string;
  effectiveAt: number | null;
  invoice: { amountDueMinor: number; currency: string; invoiceUrl: string | null; expiresAt: number } | null;
}

export interface SubscriptionState extends Deadline {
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
  /** What lost disputes have taken back. */
  chargeback: { amountMinor: number; currency: string } | null;
  pendingChange: PendingChange | null;
}

/** What the account's past adds to a subscription. */
export interface History {
  /** The plan that this subscription already gave the account. It is kept if the price becomes unknown. */
  heldPlan?: string;
  /** Those of subscriptions that have ended. Their debts count until this one has had a payment. */
  earlierInvoices?: Invoice[];
}

export function isLive(state: { phase: Phase } | null): boolean {
  return state !== null && state.phase !== 'ended' && state.phase !== 'unstarted';
}

/** Whether Stripe may still charge for it. */
export function isRunning({ status }: Subscription): boolean {
  return !['ended', 'abandoned'].includes(meaningOf('subscription', status));
}

export function subscriptionPlanNamed(config: Config, name: string | null | undefined): SubscriptionPlan | undefined {
  const plan = planNamed(config, name);
  return plan?.billing === 'subscription' ? plan : undefined;
}

export function planListing(priceId: string, { plans }: Config): string | undefined {
  return Object.entries(plans).find(
    ([, one]) => one.billing === 'subscription' && one.stripePrices.includes(priceId),
  )?.[0];
}

/** A fixed price names the subscription before a metered one does. */
export function planOf(
  { items }: Subscription,
  config: Config,
): { plan: string; priceId: string; period: Period | null } | undefined {
  for (const { priceId, period } of items.toSorted((a, b) => Number(a.metered) - Number(b.metered))) {
    const plan = planListing(priceId, config);
    if (plan !== undefined) return { plan, priceId, period };
  }
  return undefined;
}

/** The phase by Stripe's status alone. Debts can make `paid` and `dunning` worse. */
function phaseByStatus(subscription: Subscription, heldPlan: string | undefined): Phase {
  const unpaid = awaitsFirstPayment(subscription);
  switch (meaningOf('subscription', subscription.status)) {
    case 'trial':
      return 'paid';
    case 'current':
      return unpaid ? 'unstarted' : 'paid';
    case 'dunning':
      return unpaid ? 'unstarted' : 'dunning';
    case 'overdue':
      return unpaid ? 'unstarted' : 'overdue';
    case 'ended':
      return unpaid && heldPlan === undefined ? 'unstarted' : 'ended';
    case 'unstarted':
    case 'abandoned':
      return 'unstarted';
    case 'paused':
    case 'unknown':
      return 'paused';
  }
}

function chargebackOf(invoices: Invoice[]): SubscriptionState['chargeback'] {
  const lost = invoices.filter((invoice) => hasDispute(invoice, 'lost'));
  const [latest] = lost;
  return latest
    ? { amountMinor: lost.reduce((sum, { totalMinor }) => sum + totalMinor, 0), currency: latest.currency }
    : null;
}

function pendingChangeOf(
  { pendingUpdate, schedule, invoices, items }: Subscription,
  config: Config,
): PendingChange | null {
  const priceIds = pendingUpdate?.priceIds ?? schedule?.nextPhase?.priceIds ?? [];
  const priceId = priceIds.find(
    (id) => planListing(id, config) !== undefined && !items.some((item) => item.priceId === id),
  );
  const plan = priceId && planListing(priceId, config);
  if (!priceId || !plan) return null;
  if (!pendingUpdate) return { plan, priceId, effectiveAt: schedule?.nextPhase?.startsAt ?? null, invoice: null };
  const invoice = invoices.find(({ invoiceId }) => invoiceId === pendingUpdate.invoiceId);
  if (!invoice) return null;
  const { amountDueMinor, currency, url: invoiceUrl } = invoice;
  return {
    plan,
    priceId,
    effectiveAt: null,
    invoice: { amountDueMinor, currency, invoiceUrl, expiresAt: pendingUpdate.expiresAt },
  };
}

export function stateOf(
  subscription: Subscription,
  { heldPlan, earlierInvoices = [] }: History,
  config: Config,
  now: number,
): SubscriptionState | undefined {
  const { subscriptionId, status, items, cancelAt, cancelsAtPeriodEnd, endedAt } = subscription;
  const unlisted = { plan: heldPlan, priceId: null, period: items[0]?.period ?? null };
  const { plan, priceId, period } = planOf(subscription, config) ?? unlisted;
  if (plan === undefined) return undefined;

  const meaning = meaningOf('subscription', status);
  const byStatus = phaseByStatus(subscription, heldPlan);
  const own = billedInvoices(subscription);
  const invoices = meaning === 'trial' || own.some(isRealPayment) ? own : [...own, ...earlierInvoices];
  const inDebt = byStatus === 'ended' && endedInDebt(subscription);
  // Where a cancellation revokes the keys, there is nothing left to suspend for a late invoice.
  const keepsKeys = byStatus !== 'ended' || inDebt || subscriptionPlanNamed(config, plan)?.afterCancel !== undefined;
  const overdue = byStatus === 'dunning' || byStatus === 'overdue' || inDebt;
  const hasDeadline = keepsKeys && meaning !== 'trial' && byStatus !== 'unstarted' && byStatus !== 'paused';
  const deadline = hasDeadline ? deadlineOf(subscription, invoices, overdue, config.stripe.dunning, now) : NO_DEADLINE;
  const chargeback = chargebackOf(invoices);

  let phase = byStatus;
  if (phase === 'paid' && deadline.dunning) phase = 'dunning';
  if ((phase === 'paid' || phase === 'dunning') && (chargeback || hasPassed(deadline, now))) phase = 'overdue';
  return {
    subscriptionId,
    plan,
    priceId,
    phase,
    status: phase === 'unstarted' && meaning === 'current' ? 'incomplete' : status,
    period,
    trialEndsAt: meaning === 'trial' ? subscription.trialEndsAt : null,
    cancelAt: isLive({ phase }) ? (cancelAt ?? (cancelsAtPeriodEnd ? (period?.end ?? null) : null)) : null,
    endedAt,
    chargeback,
    pendingChange: isLive({ phase }) ? pendingChangeOf(subscription, config) : null,
    ...deadline,
  };
}
