import { Injectable } from '@nestjs/common';
import { INSTALLATION, newId, type Actor } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { AuditFilter } from './audit.schemas.ts';

export interface NewAuditEntry {
  accountId: string;
  action: string;
  targetId: string;
  actor: Actor;
  details: object;
}

export interface AuditEntry extends NewAuditEntry {
  entryId: string;
  occurredAt: Date;
}

@Injectable()
export class AuditStore {
  constructor(private readonly db: Database) {}

  /** Entries about an account that has been erased are dropped. */
  async insert(entries: NewAuditEntry[], occurredAt = new Date()): Promise<void> {
    await this.db.run(
      `INSERT INTO keys.audit_log
         (entry_id, account_id, action, target_id, actor_type, actor_id, address, request_id, details, occurred_at)
       SELECT "entryId", "accountId", action, "targetId", actor ->> 'type', actor ->> 'id', actor ->> 'address',
         actor ->> 'requestId', details, $2
       FROM jsonb_to_recordset($1)
         AS e ("entryId" text, "accountId" text, action text, "targetId" text, actor jsonb, details jsonb)
       WHERE "accountId" = $3 OR EXISTS (SELECT FROM keys.accounts WHERE account_id = e."accountId" FOR KEY SHARE)`,
      [JSON.stringify(entries.map((entry) => ({ entryId: newId('aud'), ...entry }))), occurredAt, INSTALLATION],
    );
  }

  /** Without `accountId`, lists the entries of every account. */
  list(accountId: string | undefined, filter: AuditFilter): Promise<AuditEntry[]> {
    const { limit, cursor, action, targetId, actorId, from, to } = filter;
    return this.db.rows(
      `SELECT entry_id, account_id, action, target_id, details, occurred_at,
         json_build_object('type', actor_type, 'id', actor_id, 'address', address, 'requestId', request_id) AS actor
       FROM keys.audit_log WHERE ($2::text IS NULL OR account_id = $2) AND ($3::text IS NULL OR entry_id < $3)
         AND ($4::text IS NULL OR action = $4 OR starts_with(action, $4 || '.'))
         AND ($5::text IS NULL OR target_id = $5) AND ($6::text IS NULL OR actor_id = $6)
         AND ($7::timestamptz IS NULL OR occurred_at >= $7) AND ($8::timestamptz IS NULL OR occurred_at < $8)
       ORDER BY entry_id DESC LIMIT $1`,
      [limit + 1, accountId, cursor, action, targetId, actorId, from && new Date(from), to && new Date(to)],
    );
  }
}
