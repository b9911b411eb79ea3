import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import type { Posting } from './postings.ts';

export interface Entry extends Posting {
  entryId: string;
  currency: string | null;
  createdAt: Date;
}

const COLUMNS = `'led_' || position AS entry_id, *`;

@Injectable()
export class LedgerStore {
  constructor(private readonly db: Database) {}

  /** The postings' accounts must be locked. */
  async append(postings: (Posting & { currency: string | null })[]): Promise<Entry[]> {
    if (postings.length === 0) return [];
    return this.db.rows(
      `INSERT INTO billing.ledger (account_id, kind, amount_minor, balance_minor, currency, reference, note, created_at)
       SELECT *, $2 FROM json_to_recordset($1) AS n ("accountId" text, kind text, "amountMinor" bigint,
         "balanceMinor" bigint, currency text, reference text, note text)
       RETURNING ${COLUMNS}`,
      [JSON.stringify(postings), new Date()],
    );
  }

  /** Newest first. */
  list(accountId: string, limit: number, beforeEntryId?: string): Promise<Entry[]> {
    return this.db.rows(
      `SELECT ${COLUMNS} FROM billing.ledger WHERE account_id = $1 AND ($2::bigint IS NULL OR position < $2)
       ORDER BY position DESC LIMIT $3`,
      [accountId, beforeEntryId?.slice('led_'.length), limit],
    );
  }

  /** The balance's currency, which is that of the last top-up. Null if there has been none. */
  async balanceCurrency(accountId: string): Promise<string | null> {
    const sql = `SELECT currency FROM billing.ledger WHERE account_id = $1 AND kind = 'top_up'
                 ORDER BY position DESC LIMIT 1`;
    return (await this.db.first<{ currency: string }>(sql, [accountId]))?.currency ?? null;
  }

  async accountsWithUnpostedUsage(after: string, limit: number): Promise<string[]> {
    const rows = await this.db.rows<{ accountId: string }>(
      `SELECT account_id FROM billing.accounts WHERE account_id > $1 AND spent_minor <> posted_minor
       ORDER BY account_id LIMIT $2`,
      [after, limit],
    );
    return rows.map((row) => row.accountId);
  }
}
