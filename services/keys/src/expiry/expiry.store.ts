import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import { KEY_COLUMNS } from '../api-keys/api-keys.store.ts';
import type { KeyRow } from '../api-keys/key-row.ts';

@Injectable()
export class ExpiryStore {
  constructor(private readonly db: Database) {}

  lockDue(): Promise<(KeyRow & { expiresAt: Date })[]> {
    return this.db.rows(
      `SELECT ${KEY_COLUMNS} FROM keys.api_keys k WHERE warn_at <= $1
       ORDER BY warn_at LIMIT 200 FOR NO KEY UPDATE SKIP LOCKED`,
      [new Date()],
    );
  }

  async schedule(keyIds: string[], times: (Date | null)[]): Promise<void> {
    await this.db.run(
      `UPDATE keys.api_keys SET warn_at = ($2::timestamptz[])[array_position($1, key_id)] WHERE key_id = ANY ($1::text[])`,
      [keyIds, times],
    );
  }
}
