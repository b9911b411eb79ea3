import { Injectable } from '@nestjs/common';
import type { DeadLetter, DeadLetterSearch } from '@tollgate/contracts';
import { Database } from '../database/database.ts';
import { Pruning } from '../database/pruning.ts';

const RETENTION_MS = 90 * 86_400_000;

/** The events that this service has given up on. */
@Injectable()
export class DeadLetterStore {
  readonly #table: string;

  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    this.#table = `${db.schema}.failed_events`;
    pruning.keep('failed_events', 'failed_at', RETENTION_MS);
  }

  list({ id, upTo, limit }: DeadLetterSearch): Promise<DeadLetter[]> {
    return this.db.rows(
      `SELECT event_id AS id, event ->> 'type' AS type, event ->> 'accountId' AS account_id, attempts, error,
         to_json(failed_at) AS failed_at, CASE WHEN $1::text IS NOT NULL THEN event -> 'data' END AS data
       FROM ${this.#table}
       WHERE retry_at IS NULL AND ($1 IS NULL OR event_id = $1)
         AND ($2::text IS NULL OR split_part(event_id, '_', 2) <= $2)
       ORDER BY split_part(event_id, '_', 2) DESC LIMIT $3`,
      [id, upTo, limit],
    );
  }

  /** Each gets one more attempt, and is a dead letter again if that fails. */
  replay(id: string | null): Promise<number> {
    return this.db.run(
      `UPDATE ${this.#table} SET retry_at = $2 WHERE retry_at IS NULL AND ($1::text IS NULL OR event_id = $1)`,
      [id, new Date()],
    );
  }

  async discard(id: string): Promise<void> {
    await this.db.run(`DELETE FROM ${this.#table} WHERE retry_at IS NULL AND event_id = $1`, [id]);
  }
}
