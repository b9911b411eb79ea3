import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import type { BillingStatus } from './billing-status.ts';

export interface BillingStatusRow {
  customerId: string;
  revision: number;
  billingStatus: BillingStatus;
}

@Injectable()
export class BillingStatusStore {
  constructor(private readonly db: Database) {}

  find(accountId: string): Promise<BillingStatusRow | undefined> {
    return this.db.first(
      'SELECT customer_id, revision, standing AS billing_status FROM billing.standings WHERE account_id = $1',
      [accountId],
    );
  }

  async save(accountId: string, { customerId, revision, billingStatus }: BillingStatusRow): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.standings VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id) DO UPDATE SET customer_id = $2, revision = $3, standing = $4`,
      [accountId, customerId, revision, JSON.stringify(billingStatus)],
    );
  }
}
