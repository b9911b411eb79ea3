import { z } from 'zod';
import { SUSPENSION_REASONS } from '../events/keys.ts';
import { id } from '../ids.ts';
import { ROLES } from '../scopes.ts';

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
  /** A member's credential is cut down to what their role allows. A dashboard sign-in has just the role's. */
  scopes: z.array(z.string()),
  memberId: id.nullable().default(null),
  /** The end of a rotation's grace lies in the future. A revocation that holds already is 0, whatever the clocks say. */
  revokedAt: z.number().nullable(),
  expiresAt: z.number().nullable(),
  suspensions: suspensions.default([]),
  allowedIps: z.array(z.string()).default([]),
  allowedOrigins: z.array(z.string()).default([]),
  rateLimits: z.array(z.object({ limit: z.int(), window: z.int() })).default([]),
  /** Names the buckets of `rateLimits`. A rotated key inherits it. */
  lineageId: id.nullable().default(null),
});
export type CredentialSnapshot = z.output<typeof credentialSnapshot>;

/** Invalidated by the subject "account". */
export const accountSnapshot = z.object({
  accountId: id,
  plan: z.string(),
  suspensions,
  members: z.record(id, z.enum(ROLES)),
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
  /** What PostgreSQL holds. It seeds counters that have lost their data, so draining does not invalidate it. */
  totals: z.object({ spentMinor: z.int(), trialCallsUsed: z.int(), quotaUsed: z.record(z.string(), z.int()) }),
});
export type BillingSnapshot = z.output<typeof billingSnapshot>;

/** Holds facts about the whole installation, such as the subject "imports". */
export const INSTALLATION = 'sys_0';

/** Broadcast when a change could not be marked in Redis. */
export const INVALIDATION_TOPIC = 'invalidated';
export const invalidation = z.object({ accountId: id, subjects: z.array(z.string()) });
