import { z } from 'zod';
import { id } from '../ids.ts';
import { ROLES } from '../scopes.ts';

export const MAX_MEMBERSHIPS = 200;

export const membership = z.object({
  memberId: id,
  accountId: id,
  accountName: z.string(),
  email: z.string(),
  role: z.enum(ROLES),
});
export type Membership = z.output<typeof membership>;

export const MEMBERSHIP_QUERIES = {
  /**
   * The memberships of one email address, oldest first, so that new invitations cannot push older ones past the limit.
   */
  'keys.memberships': { request: z.string().max(254), response: z.array(membership) },
  /** With neither `memberId` nor `email`, the account's longest-standing admin. */
  'keys.membership': {
    request: z.object({ accountId: id, memberId: id.optional(), email: z.string().max(254).optional() }),
    response: membership.nullable(),
  },
  /** The member who has this address's mailbox, in an account that is that mailbox's own. */
  'keys.mailboxOwner': { request: z.string().max(254), response: membership.nullable() },
  /** Makes the mailbox's account, unless it has one. Only for an address that a mailed link has proven. */
  'keys.signUp': {
    request: z.object({ email: z.string().max(254), name: z.string(), address: z.string(), requestId: z.string() }),
    response: membership,
  },
};
