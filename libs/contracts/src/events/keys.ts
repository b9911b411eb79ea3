import { z } from 'zod';
import { id } from '../ids.ts';
import { planOverrides } from '../plan-overrides.ts';
import { ROLES } from '../scopes.ts';
import { activeSpendLimit } from '../spend-limit.ts';
import { isoTime } from '../text.ts';

export const SUSPENSION_REASONS = ['payment', 'abuse', 'support'] as const;
export type SuspensionReason = (typeof SUSPENSION_REASONS)[number];
const reason = z.enum(SUSPENSION_REASONS);

export const accountProfile = z.object({
  accountId: id,
  name: z.string(),
  email: z.string(),
  securityEmail: z.string().nullable(),
  plan: z.string(),
  /** Absent when the sender does not know of overrides, which says nothing about them. */
  overrides: planOverrides.optional(),
  /** The same holds for this. */
  spendLimit: activeSpendLimit.nullable().optional(),
  externalId: z.string().nullable(),
  stripeCustomerId: z.string().nullable(),
  /** Rises with each change, so that a consumer can drop an older event. */
  revision: z.int(),
});
export type AccountProfile = z.output<typeof accountProfile>;

const key = z.object({
  keyId: id,
  keyPrefix: z.string(),
  keyLastFour: z.string(),
  name: z.string(),
  type: z.enum(['secret', 'publishable']),
  environment: z.enum(['live', 'test']),
});

const member = z.object({ memberId: id, email: z.string(), role: z.enum(ROLES) });

export const KEYS_EVENTS = {
  'account.created': accountProfile,
  'account.updated': accountProfile,
  /** Every service deletes what it holds about the account. */
  'account.erased': z.object({ cancelSubscription: z.literal(true).optional() }),
  'account.suspended': z.object({ reason }),
  'account.restored': z.object({ reason, remainingReasons: z.array(reason) }),
  'member.invited': member,
  'member.removed': member,
  'key.created': key,
  'key.updated': key,
  'key.rotated': key.extend({ newKeyId: id, graceEndsAt: isoTime }),
  'key.revoked': key.extend({ cause: z.string() }),
  'key.suspended': key.extend({ reason }),
  'key.restored': key.extend({ reason }),
  'key.expiring': key.extend({ expiresAt: isoTime, daysLeft: z.int() }),
  'key.leaked': key.extend({ url: z.string(), source: z.string() }),
  'key.abuse_detected': key.extend({ rule: z.string(), detail: z.string(), action: z.enum(['notify', 'suspend']) }),
};
