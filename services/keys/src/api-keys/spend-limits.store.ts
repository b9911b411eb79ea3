import { Injectable } from '@nestjs/common';
import type { ActiveSpendLimit } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

/** A key's spend limit belongs to its lineage, so a rotation neither drops nor doubles it. */
@Injectable()
export class SpendLimitStore {
  constructor(private readonly db: Database) {}

  async find(lineageId: string): Promise<ActiveSpendLimit | null> {
    const sql = 'SELECT settings FROM keys.spend_limits WHERE lineage_id = $1';
    return (await this.db.first<{ settings: ActiveSpendLimit }>(sql, [lineageId]))?.settings ?? null;
  }

  async save(accountId: string, lineageId: string, limit: ActiveSpendLimit | null): Promise<void> {
    await this.db.run('DELETE FROM keys.spend_limits WHERE lineage_id = $1', [lineageId]);
    if (!limit) return;
    await this.db.run('INSERT INTO keys.spend_limits VALUES ($1, $2, $3)', [
      lineageId,
      accountId,
      JSON.stringify(limit),
    ]);
  }

  /** The ids of the lineage's keys, and of the keys that spend from its limit. */
  async keysUnder(accountId: string, lineageId: string): Promise<string[]> {
    const rows = await this.db.rows<{ keyId: string }>(
      `SELECT key_id FROM keys.api_keys
       WHERE account_id = $1 AND (key_id = $2 OR lineage_id = $2 OR $2 = ANY (inherited_limits))`,
      [accountId, lineageId],
    );
    return rows.map(({ keyId }) => keyId);
  }
}
