import type { Config } from '@tollgate/config';
import { creditsPlanNamed } from '../accounts/account.ts';
import type { StripeCustomerState, Session, Subscription } from '../stripe/objects.ts';
import { awaitsFirstPayment, isLive, PHASES, stateOf, wasCanceledOnRequest, type SubscriptionState } from './phases.ts';

/** What an account's state in Stripe means for its access. Stored as JSON. Times are Unix milliseconds. */
export interface BillingStatus {
  /** The subscription that determines access. */
  subscription: SubscriptionState | null;
  purchase: { plan: string; cause: string } | null;
  suspended: boolean;
  revocation: { subscriptionId: string; before: number } | null;
  trialEnding: boolean;
  hasSubscribed: boolean;
}

export const EMPTY_BILLING_STATUS: BillingStatus = {
  subscription: null,
  purchase: null,
  suspended: false,
  revocation: null,
  trialEnding: false,
  hasSubscribed: false,
};

export interface SyncInput {
  stripeState: StripeCustomerState;
  /** When the fetch began. Keys that were created later are not revoked. */
  fetchedAt: number;
  accountCreatedAt: number;
}

interface Candidate {
  source: Subscription;
  state: SubscriptionState;
}

const PAYING_STATUSES = ['trialing', 'active', 'past_due'];
const TRIAL_NOTICE_MS = 3 * 86_400_000;
/** Stripe acts a little after the times that it names. */
const STRIPE_LAG_MS = 120_000;

function candidates(
  { stripeState, fetchedAt, accountCreatedAt }: SyncInput,
  { purchase }: BillingStatus,
  config: Config,
): Candidate[] {
  const all = stripeState.subscriptions.flatMap((source) => {
    const heldPlan = purchase?.cause === source.subscriptionId ? purchase.plan : undefined;
    const state = stateOf(source, heldPlan, config, fetchedAt);
    // Ignore an imported customer's subscriptions that ended before the account existed. Stripe's times are seconds.
    const endedBeforeAccount =
      heldPlan === undefined && source.endedAt !== null && source.endedAt + 1_000 <= accountCreatedAt;
    return state && !endedBeforeAccount ? [{ source, state }] : [];
  });
  const rank = ({ state }: Candidate): number => PHASES.indexOf(state.phase);
  const time = ({ source }: Candidate): number => source.endedAt ?? source.createdAt;
  return all.sort((a, b) => rank(a) - rank(b) || time(b) - time(a));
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

/** Depends on Stripe's current state, not on which events arrived or in what order. */
export function deriveBillingStatus(input: SyncInput, before: BillingStatus, config: Config): BillingStatus {
  const [chosen] = candidates(input, before, config);
  const subscription = chosen?.state ?? null;
  const started = subscription !== null && subscription.phase !== 'unstarted';
  const credits = creditsPurchase(input.stripeState.sessions, subscription, config);
  const ended = chosen?.state.phase === 'ended' && !credits ? chosen.source : undefined;
  // Another paid subscription may be the replacement, at a price that the operator has not listed yet.
  const hasOtherPaidSubscription = input.stripeState.subscriptions.some(
    (one) => PAYING_STATUSES.includes(one.status) && !awaitsFirstPayment(one),
  );
  const revokes =
    ended &&
    wasCanceledOnRequest(ended) &&
    !hasOtherPaidSubscription &&
    before.revocation?.subscriptionId !== ended.subscriptionId;
  return {
    subscription,
    purchase: credits ?? (started ? { plan: subscription.plan, cause: subscription.subscriptionId } : null),
    suspended: subscription?.phase === 'overdue' || (ended !== undefined && !wasCanceledOnRequest(ended)),
    revocation: revokes ? { subscriptionId: ended.subscriptionId, before: input.fetchedAt } : before.revocation,
    trialEnding: input.fetchedAt >= (subscription?.trialEndsAt ?? Infinity) - TRIAL_NOTICE_MS,
    hasSubscribed: before.hasSubscribed || started,
  };
}

/** An overdue subscription counts too: its keys are stopped by the suspension, which says why. */
export function isActive({ subscription }: BillingStatus): boolean {
  return subscription?.phase === 'paid' || subscription?.phase === 'dunning' || subscription?.phase === 'overdue';
}

/** The next time at which the status may change without a webhook. */
export function nextSyncAt({ subscription }: BillingStatus, fetchedAt: number): number | null {
  if (!subscription || !isLive(subscription)) return null;
  const { dunning, trialEndsAt, cancelAt, period } = subscription;
  const stripeActs = [cancelAt, period?.end].flatMap((time) => (time ? time + STRIPE_LAG_MS : []));
  const times = [dunning?.suspendsAt ?? 0, (trialEndsAt ?? 0) - TRIAL_NOTICE_MS, ...stripeActs].filter(
    (time) => time > fetchedAt,
  );
  return times.length > 0 ? Math.min(...times) : null;
}
