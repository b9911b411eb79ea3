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
};
