import { z } from 'zod';
import { SUSPENSION_REASONS } from '../events/keys.ts';
import { exactAmount } from '../exact-money.ts';
import { id } from '../ids.ts';
import { planOverrides } from '../plan-overrides.ts';
import { ROLES } from '../scopes.ts';
import { activeSpendLimit } from '../spend-limit.ts';

// What the gateway caches. Times are Unix milliseconds. Whoever changes a fact in here must invalidate it.

const suspensions = z.array(z.enum(SUSPENSION_REASONS));

/** Invalidated by its `credentialId`. */
export const credentialSnapshot = z.object({
  lookup: z.string(),
  /** The key, the dashboard sign-in or the OAuth grant. */
  credentialId: z.string().regex(/^[\w-]{1,64}$/),
  accountId: id,
  kind: z.enum(['secret', 'publishable', 'dashboard', 'oauth']),
  /** Base-64 SHA-256 of the key or the access token. A dashboard token is signed instead. */
  hash: z.string().nullable(),
  environment: z.enum(['live', 'test']),
  /** A member's credential is limited to the scopes of their role. A dashboard sign-in has exactly those. */
  scopes: z.array(z.string()),
  memberId: id.nullable().default(null),
  /** In the future during a rotation's grace. A revocation in effect is 0, so that clock skew cannot delay it. */
  revokedAt: z.number().nullable(),
  expiresAt: z.number().nullable(),
  suspensions: suspensions.default([]),
  allowedIps: z.array(z.string()).default([]),
  allowedOrigins: z.array(z.string()).default([]),
  rateLimits: z.array(z.object({ limit: z.int(), window: z.int() })).default([]),
  /** Names the buckets of `rateLimits`. A rotated key inherits it. */
  lineageId: id.nullable().default(null),
  maxConcurrent: z.int().nullable().default(null),
  /** The key's own limit, and those of the keys that made it. */
  spendLimits: z.array(activeSpendLimit).default([]),
});
export type CredentialSnapshot = z.output<typeof credentialSnapshot>;

/** Invalidated by the subject "account". */
export const accountSnapshot = z.object({
  accountId: id,
  externalId: z.string().nullable().default(null),
  plan: z.string(),
  overrides: planOverrides.optional(),
  suspensions,
  members: z.record(id, z.enum(ROLES)),
  spendLimit: activeSpendLimit.nullable().default(null),
});
export type AccountSnapshot = z.output<typeof accountSnapshot>;

/** Invalidated by the subject "billing". Only plans with a price or a quota need one. */
export const billingSnapshot = z.object({
  accountId: id,
  /** False means `subscription_inactive` on a subscription plan. A suspension for non-payment is the account's. */
  subscriptionActive: z.boolean(),
  period: z.object({ start: z.number(), end: z.number() }).nullable(),
  /** All that was ever paid in, less refunds and disputes. The balance is this less what was spent. */
  fundedMinor: z.int(),
  /**
   * The totals committed to PostgreSQL. They only seed counters that lost their data, so new usage does not invalidate
   * them.
   */
  totals: z.object({
    /** Rounded up, so that the balance in whole minor units is rounded down. */
    spentMinor: z.int(),
    /** The millionths by which `spentMinor` is rounded up. */
    roundingMicros: z.int().default(0),
    trialCallsUsed: z.int(),
    quotaUsed: z.record(z.string(), z.int()),
    /** What is used of `included` and of quotas on a meter, by budget name. */
    budgetsUsed: z.record(z.string(), exactAmount).default({}),
  }),
});
export type BillingSnapshot = z.output<typeof billingSnapshot>;

/** A pseudo account id for events and cache subjects that belong to the whole installation. */
export const INSTALLATION = 'sys_0';

/** Invalidations are also broadcast here, for gateways whose Redis the writer cannot reach. */
export const INVALIDATION_TOPIC = 'invalidated';
export const invalidation = z.object({ accountId: id, subjects: z.array(z.string()) });
