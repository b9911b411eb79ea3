import {
  accountProfile,
  email,
  id,
  isoTime,
  planOverrides,
  singleLineText,
  spendLimit,
  SUSPENSION_REASONS,
} from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { overrideChanges } from './overrides.ts';

export const newAccount = z.strictObject({
  name: singleLineText(200),
  email,
  securityEmail: email.nullish().describe('Who is told of leaks and abuse. Without it, `email` is'),
  plan: singleLineText(64).optional(),
  externalId: singleLineText(255).nullish(),
  stripeCustomerId: z
    .string()
    .regex(/^cus_\w{1,250}$/, 'must be a Stripe customer id such as cus_123')
    .nullish(),
  overrides: overrideChanges.optional(),
  spendLimit: spendLimit
    .nullish()
    .describe("On all of the account's calls. A customer needs `billing.write` to change it"),
});
export type NewAccount = z.output<typeof newAccount>;

export const accountChanges = newAccount.partial();
export type AccountChanges = z.output<typeof accountChanges>;

/** What a customer may change. */
export const accountSettings = accountChanges.pick({ name: true, email: true, securityEmail: true, spendLimit: true });

export const accountSearch = z.strictObject({
  ...pageQuery,
  search: singleLineText(512)
    .optional()
    .describe("Part of a name or an address, an account, key, external or Stripe customer id, or a key's prefix"),
  email: email.optional(),
  externalId: singleLineText(255).optional(),
  stripeCustomerId: singleLineText(255).optional(),
  plan: singleLineText(64).optional(),
  suspended: z.stringbool().optional(),
});
export type AccountSearch = z.output<typeof accountSearch>;

export const accountView = accountProfile
  .omit({ revision: true })
  .extend({
    overrides: planOverrides,
    spendLimit: z.object(spendLimit.shape).nullable(),
    suspensions: z.array(z.enum(SUSPENSION_REASONS)),
    createdAt: isoTime,
  })
  .meta({ id: 'Account' });

export const accountList = z.object({ accounts: z.array(accountView), nextCursor });

export const erasureOptions = z.strictObject({
  cancelSubscription: z
    .stringbool()
    .optional()
    .describe('Also cancel its subscription in Stripe, at once. Otherwise a live one is listed as needing attention'),
});
export type ErasureOptions = z.output<typeof erasureOptions>;

export const erasedAccount = z.object({ accountId: id, erased: z.literal(true) });
