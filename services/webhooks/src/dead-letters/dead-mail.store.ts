import { Injectable } from '@nestjs/common';
import type { DeadLetter, DeadLetterSearch } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

/** Mails that failed permanently. Their content stays encrypted and is never listed. */
@Injectable()
export class DeadMailStore {
  constructor(private readonly db: Database) {}

  list({ id, upTo, limit }: DeadLetterSearch): Promise<DeadLetter[]> {
    return this.db.rows(
      `SELECT mail_id AS id, kind AS type, account_id, attempts, error, to_json(failed_at) AS failed_at,
         json_build_object('to', recipient) AS data
       FROM webhooks.mails
       WHERE due_at IS NULL AND ($1::text IS NULL OR mail_id = $1) AND ($2::text IS NULL OR mail_id <= 'mail_' || $2)
       ORDER BY mail_id DESC LIMIT $3`,
      [id, upTo, limit],
    );
  }

  replay(id: string | null): Promise<number> {
    return this.db.run(
      `UPDATE webhooks.mails SET due_at = $2, queued_at = $2
       WHERE due_at IS NULL AND ($1::text IS NULL OR mail_id = $1)`,
      [id, new Date()],
    );
  }

  async discard(id: string): Promise<void> {
    await this.db.run('DELETE FROM webhooks.mails WHERE due_at IS NULL AND mail_id = $1', [id]);
  }
}
