import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

/** Deleting a grant cascades to its tokens. */
const TABLES = ['links', 'sign_ins', 'oauth_grants', 'idempotency_keys'];

@Injectable()
export class ErasureStore {
  constructor(private readonly db: Database) {}

  async erase(accountId: string): Promise<void> {
    for (const table of TABLES) await this.db.run(`DELETE FROM sessions.${table} WHERE account_id = $1`, [accountId]);
  }
}
