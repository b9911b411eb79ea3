import { Injectable } from '@nestjs/common';
import type { Actor, EventData, EventType } from '@tollgate/contracts';
import { Invalidations, Outbox } from '@tollgate/service';
import { AuditLog } from '../audit/audit-log.ts';
import type { KeyRow } from './key-row.ts';

type KeyEvent = Extract<EventType, `key.${string}`>;

/** Tells everyone of what happened to a key: the audit log, the other services and the gateways' caches. */
@Injectable()
export class KeyJournal {
  constructor(
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
  ) {}

  /** `details` go to the audit log, and to the event as far as its schema names them. */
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
