import { email, id, isoTime, ROLES } from '@tollgate/contracts';
import { z } from 'zod';

/** Only plain characters and no dots in the path, so that it cannot be an open redirect. */
export const nextPath = z
  .string()
  .max(500)
  .regex(/^\/dashboard(\/[\w-]+)*\/?(\?[\w=&%.+-]*)?$/, 'must be a path below /dashboard, such as /dashboard/keys');

export const linkRequest = z.strictObject({ email, next: nextPath.optional() });
export type LinkRequest = z.output<typeof linkRequest>;
export const linkRequested = z.object({ expiresInSeconds: z.int() });

export const linkToken = z.strictObject({ token: z.string().max(200) });
export type LinkToken = z.output<typeof linkToken>;
export const linkPreview = z.object({ email: z.string(), accountName: z.string(), signUp: z.boolean().optional() });
export type LinkPreview = z.output<typeof linkPreview>;

export const accountChoice = z.strictObject({ accountId: id });
export type AccountChoice = z.output<typeof accountChoice>;

export const me = z.object({
  memberId: id,
  email: z.string(),
  role: z.enum(ROLES),
  scopes: z.array(z.string()),
  accountId: id,
  accountName: z.string(),
  canSwitch: z.boolean(),
  accounts: z.array(z.object({ accountId: id, accountName: z.string(), role: z.enum(ROLES) })),
  expiresAt: isoTime,
});
export type Me = z.output<typeof me>;
export const signedIn = me.extend({ next: z.string() });
export const signedOut = z.object({});

export const newLoginLink = z.strictObject({
  email: email.optional(),
  memberId: id.optional(),
  next: nextPath.optional(),
  expiresInSeconds: z.int().min(10).max(86_400).optional(),
});
export type NewLoginLink = z.output<typeof newLoginLink>;
export const loginLink = z.object({ url: z.string(), expiresAt: isoTime, memberId: id, email: z.string() });
