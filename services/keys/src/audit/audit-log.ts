import { Injectable } from '@nestjs/common';
import type { Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Pruning } from '@tollgate/service';
import { AuditStore } from './audit.store.ts';

@Injectable()
export class AuditLog {
  constructor(
    private readonly store: AuditStore,
    pruning: Pruning,
    runtime: Runtime,
  ) {
    pruning.keep('audit_log', 'occurred_at', () => runtime.config.keys.auditRetention);
  }

  /** Call it in the transaction of the change. `details` must hold no secret. */
  record(accountId: string, actor: Actor, action: string, targetId: string, details: object = {}): Promise<void> {
    return this.store.insert([{ accountId, actor, action, targetId, details }]);
  }
}
