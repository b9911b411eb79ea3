import { z } from 'zod';
import { accountProfile } from '../events/keys.ts';
import { id } from '../ids.ts';
import { BILLING_QUERIES } from './billing.ts';
import { MEMBERSHIP_QUERIES } from './memberships.ts';
import { DEAD_LETTER_QUERIES } from './dead-letters.ts';
import { MINTING_QUERIES } from './minting.ts';
import { REQUEST_LOG_QUERIES } from './request-log.ts';
import { accountSnapshot, billingSnapshot, credentialSnapshot } from './snapshots.ts';
import { SPEND_LIMIT_QUERIES } from './spend-limits.ts';

export const MAX_SNAPSHOTS_PER_QUERY = 200;

const lookups = z.array(z.string().regex(/^[\w-]{1,64}$/)).max(MAX_SNAPSHOTS_PER_QUERY);
const accountIds = z.array(id).max(MAX_SNAPSHOTS_PER_QUERY);

/** Each name starts with the service that answers. A query may be sent twice, so it must be safe to repeat. */
export const QUERIES = {
  'keys.credentials': { request: lookups, response: z.array(credentialSnapshot) },
  'keys.accounts': { request: accountIds, response: z.array(accountSnapshot) },
  /** Invalidated by the subject "imports" of the installation. */
  'keys.hasImports': { request: z.null(), response: z.boolean() },
  'keys.profile': { request: id, response: accountProfile.nullable() },
  ...MEMBERSHIP_QUERIES,
  ...MINTING_QUERIES,

  'sessions.credentials': { request: lookups, response: z.array(credentialSnapshot) },

  /** Answers for every id, also one that billing has not heard of. */
  'billing.accounts': { request: accountIds, response: z.array(billingSnapshot) },
  ...BILLING_QUERIES,
  ...SPEND_LIMIT_QUERIES,
  ...REQUEST_LOG_QUERIES,

  ...DEAD_LETTER_QUERIES,
};

export type QueryName = keyof typeof QUERIES;
export type QueryRequest<Q extends QueryName> = z.output<(typeof QUERIES)[Q]['request']>;
export type QueryResponse<Q extends QueryName> = z.output<(typeof QUERIES)[Q]['response']>;
