import { accountProfile, email, isoTime, line, SUSPENSION_REASONS } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

export const newAccount = z.strictObject({
  name: line(200),
  email,
  plan: line(64).optional(),
  externalId: line(255).nullish(),
  stripeCustomerId: z
    .string()
    .regex(/^cus_\w{1,250}$/, 'must be a Stripe customer id such as cus_123')
    .nullish(),
});
export type NewAccount = z.output<typeof newAccount>;

export const accountChanges = newAccount.extend({ securityEmail: email.nullable() }).partial();
export type AccountChanges = z.output<typeof accountChanges>;

export const accountSearch = z.strictObject({ ...pageQuery, externalId: line(255).optional() });
export type AccountSearch = z.output<typeof accountSearch>;

export const accountView = accountProfile
  .omit({ revision: true })
  .extend({ suspensions: z.array(z.enum(SUSPENSION_REASONS)), createdAt: isoTime });

export const accountList = z.object({ accounts: z.array(accountView), nextCursor });
