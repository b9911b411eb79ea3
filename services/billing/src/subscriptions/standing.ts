import type { Config } from '@tollgate/config';
import { creditsPlanNamed } from '../accounts/account.ts';
import type { CustomerFacts, Session, Subscription } from '../stripe/objects.ts';
import { awaitsFirstPayment, isLive, PHASES, stateOf, wasGivenUp, type SubscriptionState } from './phases.ts';

/** Where an account stands with Stripe. Times are Unix milliseconds. */
export interface Standing {
  /** The subscription that decides. */
  subscription: SubscriptionState | null;
  purchase: { plan: string; cause: string } | null;
  suspended: boolean;
  revocation: { subscriptionId: string; before: number } | null;
  trialEnding: boolean;
  hasSubscribed: boolean;
}

export const NO_STANDING: Standing = {
  subscription: null,
  purchase: null,
  suspended: false,
  revocation: null,
  trialEnding: false,
  hasSubscribed: false,
};

export interface Reading {
  facts: CustomerFacts;
  /** Just before Stripe was asked. Nothing is held against an account that happened later. */
  readAt: number;
  accountCreatedAt: number;
}

interface Candidate {
  source: Subscription;
  state: SubscriptionState;
}

const PAYING = ['trialing', 'active', 'past_due'];
const TRIAL_NOTICE = 3 * 86_400_000;
/** Stripe acts a little after the times that it names. */
const SETTLING = 120_000;

function candidates({ facts, readAt, accountCreatedAt }: Reading, { purchase }: Standing, config: Config): Candidate[] {
  const all = facts.subscriptions.flatMap((source) => {
    const heldPlan = purchase?.cause === source.subscriptionId ? purchase.plan : undefined;
    const state = stateOf(source, heldPlan, config, readAt);
    // An imported customer brings a past that is not this account's. Stripe's times are whole seconds.
    const bygone = heldPlan === undefined && source.endedAt !== null && source.endedAt + 1_000 <= accountCreatedAt;
    return state && !bygone ? [{ source, state }] : [];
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
): Standing['purchase'] {
  const bought = sessions.find((one) => one.paid && one.movesPlan && creditsPlanNamed(config, one.creditsPlan));
  if (!bought?.creditsPlan || isLive(subscription)) return null;
  if (subscription?.phase === 'ended' && (subscription.endedAt ?? Infinity) > bought.createdAt) return null;
  return { plan: bought.creditsPlan, cause: bought.sessionId };
}

/** A function of what Stripe holds now. Which events came, and in what order, plays no part. */
export function standingFrom(reading: Reading, before: Standing, config: Config): Standing {
  const [chosen] = candidates(reading, before, config);
  const subscription = chosen?.state ?? null;
  const started = subscription !== null && subscription.phase !== 'unstarted';
  const credits = creditsPurchase(reading.facts.sessions, subscription, config);
  const ended = chosen?.state.phase === 'ended' && !credits ? chosen.source : undefined;
  // It may be the successor, at a price that the operator has yet to list.
  const paysOn = reading.facts.subscriptions.some((one) => PAYING.includes(one.status) && !awaitsFirstPayment(one));
  const revokes = ended && wasGivenUp(ended) && !paysOn && before.revocation?.subscriptionId !== ended.subscriptionId;
  return {
    subscription,
    purchase: credits ?? (started ? { plan: subscription.plan, cause: subscription.subscriptionId } : null),
    suspended: subscription?.phase === 'overdue' || (ended !== undefined && !wasGivenUp(ended)),
    revocation: revokes ? { subscriptionId: ended.subscriptionId, before: reading.readAt } : before.revocation,
    trialEnding: reading.readAt >= (subscription?.trialEndsAt ?? Infinity) - TRIAL_NOTICE,
    hasSubscribed: before.hasSubscribed || started,
  };
}

/** An overdue subscription counts too: its keys are stopped by the suspension, which says why. */
export function isActive({ subscription }: Standing): boolean {
  return subscription?.phase === 'paid' || subscription?.phase === 'dunning' || subscription?.phase === 'overdue';
}

/** The next time at which the standing may change with no event to say so. */
export function nextLookAt({ subscription }: Standing, readAt: number): number | null {
  if (!subscription || !isLive(subscription)) return null;
  const { dunning, trialEndsAt, cancelAt, period } = subscription;
  const stripeActs = [cancelAt, period?.end].flatMap((time) => (time ? time + SETTLING : []));
  const times = [dunning?.suspendsAt ?? 0, (trialEndsAt ?? 0) - TRIAL_NOTICE, ...stripeActs].filter(
    (time) => time > readAt,
  );
  return times.length > 0 ? Math.min(...times) : null;
}
