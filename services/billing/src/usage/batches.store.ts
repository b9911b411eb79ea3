import { Injectable } from '@nestjs/common';
import type { UsageBatch } from '@tollgate/counters';
import { Database } from '@tollgate/service';

const DELETE_BATCH_SIZE = 20_000;

/** The ids of the batches that have been counted. */
@Injectable()
export class BatchStore {
  constructor(private readonly db: Database) {}

  /** Records the ids, and returns the batches that are new. */
  async claim(batches: UsageBatch[]): Promise<UsageBatch[]> {
    const rows = await this.db.rows<{ name: string }>(
      `INSERT INTO billing.usage_batches SELECT *, $3 FROM unnest($1::text[], $2::text[])
       ON CONFLICT DO NOTHING RETURNING account_id || ' ' || batch_id AS name`,
      [batches.map((batch) => batch.accountId), batches.map((batch) => batch.id), new Date()],
    );
    const fresh = new Set(rows.map((row) => row.name));
    return batches.filter((batch) => fresh.has(`${batch.accountId} ${batch.id}`));
  }

  /** Resolves to true if more are left. */
  async pruneBefore(time: Date): Promise<boolean> {
    const deleted = await this.db.run(
      `DELETE FROM billing.usage_batches WHERE ctid = ANY (ARRAY (
         SELECT ctid FROM billing.usage_batches WHERE recorded_at < $1 LIMIT ${DELETE_BATCH_SIZE} FOR UPDATE SKIP LOCKED))`,
      [time],
    );
    return deleted === DELETE_BATCH_SIZE;
  }
}
