import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import type { Standing } from './standing.ts';

export interface StandingRow {
  customerId: string;
  revision: number;
  standing: Standing;
}

@Injectable()
export class StandingStore {
  constructor(private readonly db: Database) {}

  find(accountId: string): Promise<StandingRow | undefined> {
    return this.db.first('SELECT * FROM billing.standings WHERE account_id = $1', [accountId]);
  }

  async save(accountId: string, { customerId, revision, standing }: StandingRow): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.standings VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id) DO UPDATE SET customer_id = $2, revision = $3, standing = $4`,
      [accountId, customerId, revision, JSON.stringify(standing)],
    );
  }
}
