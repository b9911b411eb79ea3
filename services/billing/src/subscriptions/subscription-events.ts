import { isDeepStrictEqual } from 'node:util';
import type { EventData, EventType } from '@tollgate/contracts';
import type { SubscriptionState } from './phases.ts';
import type { BillingStatus } from './billing-status.ts';

type SubscriptionEventType = Extract<EventType, `subscription.${string}`>;
export type SubscriptionEvent = {
  [T in SubscriptionEventType]: { type: T; data: EventData<T> };
}[SubscriptionEventType];

export function iso(time: number | null | undefined): string | null {
  return time == null ? null : new Date(time).toISOString();
}

function updatedEventData(state: SubscriptionState): EventData<'subscription.updated'> {
  const { subscriptionId, plan, status, period, cancelAt } = state;
  return { subscriptionId, plan, status, currentPeriodEnd: iso(period?.end), cancelAt: iso(cancelAt) };
}

/**
 * The events to emit for a change of billing status. An unchanged status yields none.
 * `enforced` is false when the operator has moved the account off its subscription plan.
 */
export function* subscriptionEvents(
  before: BillingStatus,
  after: BillingStatus,
  enforced: boolean,
): Generator<SubscriptionEvent> {
  const now = after.subscription;
  if (!now) return;
  const { subscriptionId, plan, status, dunning, trialEndsAt } = now;
  const subject = { subscriptionId, plan, status };
  const was = before.subscription?.subscriptionId === subscriptionId ? before.subscription : null;

  if (now.phase === 'ended') {
    const keysRevoked = enforced && after.revocation?.subscriptionId === subscriptionId;
    if (was?.phase !== 'ended') yield { type: 'subscription.canceled', data: { ...subject, keysRevoked } };
  } else if (!was || !isDeepStrictEqual(updatedEventData(was), updatedEventData(now))) {
    yield { type: 'subscription.updated', data: updatedEventData(now) };
  }
  if (after.trialEnding && trialEndsAt !== null && !(was && before.trialEnding)) {
    yield { type: 'subscription.trial_ending', data: { ...subject, trialEndsAt: new Date(trialEndsAt).toISOString() } };
  }
  // The debt of a subscription that had ended already is no news, unless Stripe is still trying to collect it.
  const isNews = was?.phase !== 'ended' || dunning?.nextAttemptAt != null;
  if (
    isNews &&
    dunning &&
    dunning.attempts > (was?.dunning?.invoiceId === dunning.invoiceId ? was.dunning.attempts : 0)
  ) {
    const times = { nextAttemptAt: iso(dunning.nextAttemptAt), suspendsAt: new Date(dunning.suspendsAt).toISOString() };
    yield {
      type: 'subscription.payment_failed',
      data: { ...subject, ...dunning, ...times, attempt: dunning.attempts },
    };
  }
  if (enforced && after.suspended && !before.suspended) {
    yield { type: 'subscription.suspended', data: { ...subject, invoiceUrl: dunning?.invoiceUrl ?? null } };
  }
  if (before.suspended && (now.phase === 'paid' || now.phase === 'dunning')) {
    yield { type: 'subscription.restored', data: subject };
  }
}
