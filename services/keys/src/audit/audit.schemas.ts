import { actor, id, isoTime, singleLineText } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

export const auditFilter = z.strictObject({
  ...pageQuery,
  action: singleLineText(100).optional().describe('Such as key.revoked, or key for all that start with it'),
  targetId: singleLineText(255).optional(),
  actorId: singleLineText(255).optional(),
  from: isoTime.optional(),
  to: isoTime.optional().describe('Not included'),
});
export type AuditFilter = z.output<typeof auditFilter>;

const auditEntry = z
  .object({
    entryId: id,
    accountId: id,
    action: z.string(),
    targetId: z.string(),
    actor,
    details: z.record(z.string(), z.unknown()),
    occurredAt: isoTime,
  })
  .meta({ id: 'AuditEntry' });

export const auditList = z.object({ entries: z.array(auditEntry), nextCursor });
