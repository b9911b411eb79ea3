import { Injectable } from '@nestjs/common';
import { Database, Pruning } from '@tollgate/service';

/** Outlasts a dead letter, whose replay could otherwise store the account's data again. */
const TOMBSTONE_RETENTION_MS = 100 * 86_400_000;

@Injectable()
export class ErasureStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('erased_accounts', 'erased_at', TOMBSTONE_RETENTION_MS);
  }

  /** Writes a tombstone, so that late events about the account store nothing. */
  async mark(accountId: string): Promise<void> {
    await this.db.run('INSERT INTO webhooks.erased_accounts VALUES ($1, $2) ON CONFLICT DO NOTHING', [
      accountId,
      new Date(),
    ]);
  }

  /** Deletes one batch of erased accounts' rows, including any written during the erasure. True if more remain. */
  async sweep(limit: number): Promise<boolean> {
    const erased = 'IN (SELECT account_id FROM webhooks.erased_accounts)';
    const deleted = await this.db.run(
      `WITH endpoints AS (DELETE FROM webhooks.endpoints WHERE owner_id ${erased}),
         secrets AS (DELETE FROM webhooks.secrets WHERE owner_id ${erased}),
         mails AS (DELETE FROM webhooks.mails WHERE account_id ${erased}),
         answers AS (DELETE FROM webhooks.idempotency_keys WHERE account_id ${erased})
       DELETE FROM webhooks.events WHERE event_id = ANY (ARRAY (
         SELECT v.event_id FROM webhooks.erased_accounts a,
           LATERAL (SELECT event_id FROM webhooks.events WHERE account_id = a.account_id LIMIT $1) v LIMIT $1))`,
      [limit],
    );
    return deleted === limit;
  }
}
