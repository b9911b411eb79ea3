import { email, id, isoTime, ROLES } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

const role = z.enum(ROLES);

export const newMember = z.strictObject({ email, role: role.default('member') });
export type NewMember = z.output<typeof newMember>;

export const memberChanges = z.strictObject({ role });
export type MemberChanges = z.output<typeof memberChanges>;

export const memberFilter = z.strictObject(pageQuery);

export const memberView = z
  .object({ memberId: id, email: z.string(), role, createdAt: isoTime })
  .meta({ id: 'Member' });
export const memberList = z.object({ members: z.array(memberView), nextCursor });
