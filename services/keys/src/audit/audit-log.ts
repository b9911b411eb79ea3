import { Injectable } from '@nestjs/common';
import { newId, type Actor } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

@Injectable()
export class AuditLog {
  constructor(private readonly db: Database) {}

  /** Call it in the transaction of the change. `details` must hold no secret. */
  async record(accountId: string, actor: Actor, action: string, targetId: string, details: object = {}): Promise<void> {
    await this.db.run(
      `INSERT INTO keys.audit_log
         (entry_id, account_id, action, target_id, actor_type, actor_id, address, request_id, details, occurred_at)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
      [
        newId('aud'),
        accountId,
        action,
        targetId,
        actor.type,
        actor.id,
        actor.address,
        actor.requestId,
        JSON.stringify(details),
        new Date(),
      ],
    );
  }
}
