import { z } from 'zod';
import { exactAmount } from '../exact-money.ts';
import { id } from '../ids.ts';
import { spendLimit } from '../spend-limit.ts';
import { isoTime } from '../text.ts';

const subscription = z.object({ subscriptionId: z.string(), plan: z.string(), status: z.string() });
const balance = z.object({ balanceMinor: z.int(), currency: z.string() });
const quota = z.object({ used: z.int(), limit: z.int(), meter: z.string().optional(), resetsAt: isoTime });
const allowance = z.object({ amountMinor: z.int(), usedExact: exactAmount, currency: z.string() });
const included = allowance.extend({ excessBilled: z.boolean(), resetsAt: isoTime });
/** `keyId` is null for the account's limit, and `resetsAt` for a limit on the total. */
const limitUse = allowance.extend({ keyId: id.nullable(), per: spendLimit.shape.per, resetsAt: isoTime.nullable() });

/** Why automatic top-ups have stopped. Only `monthly_limit` passes by itself, with the month. */
export const AUTO_TOP_UP_PAUSE_REASONS = [
  'declined',
  'authentication_required',
  'card_unavailable',
  'payment_reversed',
  'account_suspended',
  'balance_still_empty',
  'monthly_limit',
] as const;
export type AutoTopUpPauseReason = (typeof AUTO_TOP_UP_PAUSE_REASONS)[number];

export const BILLING_EVENTS = {
  'subscription.updated': subscription.extend({ currentPeriodEnd: isoTime.nullable(), cancelAt: isoTime.nullable() }),
  'subscription.trial_ending': subscription.extend({ trialEndsAt: isoTime }),
  'subscription.payment_failed': subscription.extend({
    attempt: z.int(),
    attemptsLeft: z.int(),
    nextAttemptAt: isoTime.nullable(),
    suspendsAt: isoTime,
    amountDueMinor: z.int(),
    currency: z.string(),
    invoiceUrl: z.string().nullable(),
  }),
  'subscription.suspended': subscription.extend({ invoiceUrl: z.string().nullable() }),
  'subscription.restored': subscription,
  'subscription.canceled': subscription.extend({ keysRevoked: z.boolean() }),
  'credits.added': balance.extend({ amountMinor: z.int() }),
  'credits.reversed': balance.extend({ amountMinor: z.int(), cause: z.enum(['refund', 'dispute']) }),
  'credits.low': balance,
  'credits.exhausted': balance,
  'credits.auto_top_up_paused': balance.extend({ reason: z.enum(AUTO_TOP_UP_PAUSE_REASONS) }),
  'quota.warning': quota,
  'quota.exceeded': quota,
  'included.warning': included,
  'included.exhausted': included,
  'spend_limit.warning': limitUse,
  'spend_limit.reached': limitUse,
  /** The account state that the keys service must apply. Each event has the full state, so the newest revision wins. */
  'billing.standing_changed': z.object({
    revision: z.int(),
    /** `cause` is the subscription or the top-up that bought the plan. The plan is moved once for each pair. */
    purchase: z.object({ plan: z.string(), cause: z.string() }).nullable(),
    suspended: z.boolean(),
    /** When billing last saw a cancellation leave the account with no subscription. Keys made later are spared. */
    revokeKeysBefore: isoTime.nullable(),
    /** Set once a subscription has ended. The account moves to `plan`, or else to the one that it came from. */
    fallback: z.object({ subscriptionId: z.string(), plan: z.string().nullable() }).nullish(),
  }),
  /** Usage to add, by credential. It spans accounts, so it belongs to the installation. */
  'usage.recorded': z.object({
    credentials: z.array(
      z.object({
        credentialId: z.string(),
        served: z.int(),
        refused: z.int(),
        lastUsedAt: isoTime.nullable(),
        /** Networks that a replica saw for the first time this hour. */
        networks: z.array(z.string()),
      }),
    ),
  }),
};
