import { Injectable } from '@nestjs/common';
import type { Actor, EventData, EventType } from '@tollgate/contracts';
import { Invalidations, Outbox } from '@tollgate/service';
import { AuditLog } from '../audit/audit-log.ts';
import type { KeyRow } from './key-row.ts';

type KeyEvent = Extract<EventType, `key.${string}`>;

/** Records a change to a key in the audit log and the outbox, and invalidates the gateways' caches. */
@Injectable()
export class KeyChangeRecorder {
  constructor(
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
  ) {}

  /** The audit log gets all of `details`. The event keeps only the fields in its schema. */
  async record<T extends KeyEvent>(
    type: T,
    key: KeyRow,
    actor: Actor,
    details: Omit<EventData<T>, keyof EventData<'key.created'>> & Record<string, unknown>,
  ): Promise<void> {
    await this.audit.record(key.accountId, actor, type, key.keyId, { name: key.name, ...details });
    await this.outbox.emit(type, key.accountId, { ...key, ...details } as unknown as EventData<T>);
  }

  invalidate(accountId: string, keys: KeyRow[]): Promise<void> {
    return this.invalidations.add(
      accountId,
      keys.map((key) => key.keyId),
    );
  }
}
