import type { Config } from '@tollgate/config';
import { creditsPlanNamed } from '../accounts/account.ts';
import type { Session, StripeCustomerState, Subscription } from '../stripe/objects.ts';
import { meaningOf } from '../stripe/statuses.ts';
import {
  awaitsFirstPayment,
  billedInvoices,
  cancellationOf,
  endedInDebt,
  isFirstPaymentClearing,
  isOwed,
} from './debts.ts';
import { hasPassed, NO_DEADLINE } from './dunning.ts';
import { isLive, PHASES, stateOf, subscriptionPlanNamed, type SubscriptionState } from './phases.ts';

interface UnpaidInvoice {
  invoiceId: string;
  amountDueMinor: number;
  currency: string;
  dueAt: number;
  invoiceUrl: string | null;
}

/** What an account's state in Stripe means for its access. Stored as JSON. Times are Unix milliseconds. */
export interface BillingStatus {
  /** The subscription that determines access. */
  subscription: SubscriptionState | null;
  purchase: { plan: string; cause: string } | null;
  suspended: boolean;
  revocation: { subscriptionId: string; before: number } | null;
  /** The account is to leave its subscription plan: for `plan`, or else for the one that it came from. */
  fallback: { subscriptionId: string; plan: string | null } | null;
  trialEnding: boolean;
  hasSubscribed: boolean;
  /** Of all its subscriptions, newest first. */
  unpaidInvoices: UnpaidInvoice[];
  firstPaymentClearing: boolean;
  customerDeleted: boolean;
}

export const EMPTY_BILLING_STATUS: BillingStatus = {
  subscription: null,
  purchase: null,
  suspended: false,
  revocation: null,
  fallback: null,
  trialEnding: false,
  hasSubscribed: false,
  unpaidInvoices: [],
  firstPaymentClearing: false,
  customerDeleted: false,
};

export interface SyncInput {
  stripeState: StripeCustomerState;
  /** When the fetch began. Keys that were created later are not revoked. */
  fetchedAt: number;
  accountCreatedAt: number;
  /** Set unless the account's credit balance is zero. */
  balanceCurrency?: string | null;
}

export interface Candidate {
  source: Subscription;
  state: SubscriptionState;
}

const MAX_UNPAID_INVOICES = 50;
const TRIAL_NOTICE_MS = 3 * 86_400_000;
/** Stripe acts a little after the times that it names. */
const STRIPE_LAG_MS = 120_000;

/** The customer's subscriptions that belong to the account. The one that determines access comes first. */
export function candidatesOf(
  { stripeState, fetchedAt, accountCreatedAt }: SyncInput,
  { purchase }: BillingStatus,
  config: Config,
): Candidate[] {
  const withHistory = (source: Subscription, earlier: Candidate[]): Candidate[] => {
    const heldPlan = purchase?.cause === source.subscriptionId ? purchase.plan : undefined;
    const earlierInvoices = earlier.flatMap((one) => (one.source === source ? [] : one.source.invoices));
    const state = stateOf(source, { heldPlan, earlierInvoices }, config, fetchedAt);
    // Ignore an imported customer's subscriptions that ended before the account existed. Stripe's times are seconds.
    const endedBeforeAccount =
      heldPlan === undefined && source.endedAt !== null && source.endedAt + 1_000 <= accountCreatedAt;
    return state && !endedBeforeAccount ? [{ source, state }] : [];
  };
  const rank = ({ state }: Candidate): number => PHASES.indexOf(state.phase);
  const time = ({ source }: Candidate): number => source.endedAt ?? source.createdAt;
  const inOrder = (earlier: Candidate[]): Candidate[] =>
    stripeState.subscriptions
      .flatMap((source) => withHistory(source, earlier))
      .sort((a, b) => rank(a) - rank(b) || time(b) - time(a));
  return inOrder(inOrder([]).filter(({ state }) => state.phase === 'ended'));
}

/** A top-up that was bought in order to change plan does so, unless a subscription has run since. */
function creditsPurchase(
  sessions: Session[],
  subscription: SubscriptionState | null,
  config: Config,
): BillingStatus['purchase'] {
  const bought = sessions.find((one) => one.paid && one.movesPlan && creditsPlanNamed(config, one.creditsPlan));
  if (!bought?.creditsPlan || isLive(subscription)) return null;
  if (subscription?.phase === 'ended' && (subscription.endedAt ?? Infinity) > bought.createdAt) return null;
  return { plan: bought.creditsPlan, cause: bought.sessionId };
}

function unpaidInvoicesOf(candidates: Candidate[]): UnpaidInvoice[] {
  return candidates
    .flatMap(({ source, state }) => (state.phase === 'unstarted' ? [] : billedInvoices(source).filter(isOwed)))
    .sort((a, b) => b.createdAt - a.createdAt)
    .slice(0, MAX_UNPAID_INVOICES)
    .map(({ invoiceId, amountDueMinor, currency, dueAt, url }) => ({
      invoiceId,
      amountDueMinor,
      currency,
      dueAt,
      invoiceUrl: url,
    }));
}

interface Ending {
  state: SubscriptionState;
  /** Someone asked for it. */
  requested: boolean;
  inDebt: boolean;
}

/** What the end of its last subscription does to the account. */
function afterEnding(
  { state, requested, inDebt }: Ending,
  { stripeState, fetchedAt, balanceCurrency }: SyncInput,
  before: BillingStatus,
  config: Config,
): Pick<BillingStatus, 'suspended' | 'revocation' | 'fallback'> {
  const { subscriptionId } = state;
  const afterCancel = subscriptionPlanNamed(config, state.plan)?.afterCancel;
  // Another paid subscription may be the replacement, at a price that the operator has not listed yet.
  const hasOther = stripeState.subscriptions.some(
    (one) =>
      ['trial', 'current', 'dunning'].includes(meaningOf('subscription', one.status)) && !awaitsFirstPayment(one),
  );
  const revokes =
    requested && afterCancel === undefined && !hasOther && before.revocation?.subscriptionId !== subscriptionId;
  // A balance is not converted, so it keeps the account off a plan in another currency.
  const currency = creditsPlanNamed(config, afterCancel)?.currency;
  const plan = currency && balanceCurrency && currency !== balanceCurrency ? null : (afterCancel ?? null);
  const staysSuspended = before.suspended && state.suspendsAt !== null;
  return {
    suspended: inDebt || staysSuspended || state.chargeback !== null || hasPassed(state, fetchedAt),
    revocation: revokes ? { subscriptionId, before: fetchedAt } : before.revocation,
    fallback: inDebt && afterCancel === undefined ? null : { subscriptionId, plan },
  };
}

/** Deleting a customer cancels its subscriptions, and leaves no invoice that could be paid. */
function afterDeletion(input: SyncInput, before: BillingStatus, config: Config): BillingStatus {
  const { subscription: was, purchase, revocation, fallback, hasSubscribed } = before;
  const status = { ...EMPTY_BILLING_STATUS, purchase, revocation, fallback, hasSubscribed, customerDeleted: true };
  if (!was || purchase?.cause !== was.subscriptionId) return status;
  const ended = { phase: 'ended', status: 'canceled', endedAt: was.endedAt ?? input.fetchedAt } as const;
  const state = {
    ...was,
    ...ended,
    ...NO_DEADLINE,
    trialEndsAt: null,
    cancelAt: null,
    chargeback: null,
    pendingChange: null,
  };
  return {
    ...status,
    subscription: state,
    ...afterEnding({ state, requested: isLive(was), inDebt: false }, input, before, config),
  };
}

/** Depends on Stripe's current state, not on which events arrived or in what order. */
export function deriveBillingStatus(input: SyncInput, before: BillingStatus, config: Config): BillingStatus {
  if (input.stripeState.deleted) return afterDeletion(input, before, config);
  const candidates = candidatesOf(input, before, config);
  const [chosen] = candidates;
  const subscription = chosen?.state ?? null;
  const started = subscription !== null && subscription.phase !== 'unstarted';
  const credits = creditsPurchase(input.stripeState.sessions, subscription, config);
  const purchase = credits ?? (started ? { plan: subscription.plan, cause: subscription.subscriptionId } : null);
  const status: BillingStatus = {
    subscription,
    purchase,
    suspended: subscription?.phase === 'overdue',
    revocation: before.revocation,
    fallback: purchase ? null : before.fallback,
    trialEnding: input.fetchedAt >= (subscription?.trialEndsAt ?? Infinity) - TRIAL_NOTICE_MS,
    hasSubscribed: before.hasSubscribed || started,
    unpaidInvoices: unpaidInvoicesOf(candidates),
    firstPaymentClearing: candidates.some(({ source }) => isFirstPaymentClearing(source)),
    customerDeleted: false,
  };
  if (chosen?.state.phase !== 'ended') return status;
  if (credits) return { ...status, subscription: { ...chosen.state, ...NO_DEADLINE } };
  const ending = {
    state: chosen.state,
    requested: cancellationOf(chosen.source) === 'requested',
    inDebt: endedInDebt(chosen.source),
  };
  return { ...status, ...afterEnding(ending, input, before, config) };
}

/** An overdue subscription counts too: its keys are stopped by the suspension, which says why. */
export function isActive({ subscription }: BillingStatus): boolean {
  return subscription?.phase === 'paid' || subscription?.phase === 'dunning' || subscription?.phase === 'overdue';
}

/** The next time at which the status may change without a webhook. */
export function nextSyncAt({ subscription }: BillingStatus, fetchedAt: number): number | null {
  if (!subscription) return null;
  const { suspendsAt, trialEndsAt, cancelAt, period, pendingChange } = subscription;
  const stripeActs = (isLive(subscription) ? [cancelAt, period?.end, pendingChange?.invoice?.expiresAt] : []).flatMap(
    (time) => (time ? time + STRIPE_LAG_MS : []),
  );
  const times = [suspendsAt ?? 0, (trialEndsAt ?? 0) - TRIAL_NOTICE_MS, ...stripeActs].filter(
    (time) => time > fetchedAt,
  );
  return times.length > 0 ? Math.min(...times) : null;
}
