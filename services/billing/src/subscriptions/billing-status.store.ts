import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';
import { EMPTY_BILLING_STATUS, type BillingStatus } from './billing-status.ts';

export interface BillingStatusRow {
  customerId: string;
  revision: number;
  billingStatus: BillingStatus;
}

/** A status that an earlier release stored lacks the newer fields. */
function withDefaults({ subscription, ...stored }: BillingStatus): BillingStatus {
  const defaults = { suspendsAt: subscription?.dunning?.suspendsAt ?? null, chargeback: null, pendingChange: null };
  return { ...EMPTY_BILLING_STATUS, ...stored, subscription: subscription && { ...defaults, ...subscription } };
}

@Injectable()
export class BillingStatusStore {
  constructor(private readonly db: Database) {}

  async find(accountId: string): Promise<BillingStatusRow | undefined> {
    const sql = 'SELECT customer_id, revision, standing AS billing_status FROM billing.standings WHERE account_id = $1';
    const row = await this.db.first<BillingStatusRow>(sql, [accountId]);
    return row && { ...row, billingStatus: withDefaults(row.billingStatus) };
  }

  async save(accountId: string, { customerId, revision, billingStatus }: BillingStatusRow): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.standings VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id) DO UPDATE SET customer_id = $2, revision = $3, standing = $4`,
      [accountId, customerId, revision, JSON.stringify(billingStatus)],
    );
  }
}
