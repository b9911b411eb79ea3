import { z } from 'zod';
import { id } from '../ids.ts';
import { planOverrides } from '../plan-overrides.ts';
import { ROLES } from '../scopes.ts';

export const IDENTITY_TOKEN = 'identity+jwt';
export const IDENTITY_HEADER = 'x-tollgate-identity';

const source = { address: z.string(), requestId: z.string() };

/** How a request that came through one of `management.aliases` is read and answered. */
const wireFormat = z.object({ fields: z.record(z.string(), z.string()), envelope: z.boolean() });
export type WireFormat = z.output<typeof wireFormat>;

const customer = z.object({
  kind: z.enum(['secret', 'dashboard', 'oauth']),
  ...source,
  accountId: id,
  plan: z.string(),
  overrides: planOverrides.optional(),
  /** The key, the dashboard sign-in or the OAuth grant. */
  credentialId: z.string(),
  environment: z.enum(['live', 'test']),
  scopes: z.array(z.string()),
  suspended: z.boolean(),
  /** The key itself is suspended, not just its account, so it may be compromised. */
  distrusted: z.boolean().default(false),
  member: z.object({ memberId: id, role: z.enum(ROLES) }).optional(),
  alias: wireFormat.optional(),
});

/** `accountId` and `plan` are there under /admin/v1/accounts/{accountId}, where the account is known to exist. */
const operator = z.object({
  kind: z.literal('operator'),
  ...source,
  accountId: id.optional(),
  plan: z.string().optional(),
  overrides: planOverrides.optional(),
});

/** Who is calling, as the gateway established it. A service trusts nothing else. */
export const caller = z.discriminatedUnion('kind', [
  customer,
  operator,
  z.object({ kind: z.literal('anonymous'), ...source }),
  z.object({ kind: z.literal('service'), ...source }),
]);

export type Caller = z.output<typeof caller>;
export type Customer = z.output<typeof customer>;
export type Operator = z.output<typeof operator>;
/** A customer, or the operator acting on one account. */
export type AccountCaller = Customer | (Operator & { accountId: string; plan: string });

/** An identity token is valid for one method and URL on one service. */
export const identityClaims = z.object({ aud: z.string(), method: z.string(), urlHash: z.string(), caller });
