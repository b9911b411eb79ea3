import { Injectable } from '@nestjs/common';
import { Outbox } from '@tollgate/service';
import type { Owner } from './owner.ts';

/** Writes to the owner's audit log, in the transaction of the change. */
@Injectable()
export class AuditTrail {
  constructor(private readonly outbox: Outbox) {}

  record(
    { ownerId, actor }: Owner,
    action: string,
    targetId: string,
    details: Record<string, unknown> = {},
  ): Promise<void> {
    return this.outbox.emit('audit.recorded', ownerId, { action, targetId, actor, details });
  }
}
