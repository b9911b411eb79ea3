import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { AccountRow } from '../accounts/accounts.store.ts';

export type BillingStatus = EventData<'billing.standing_changed'>;

@Injectable()
export class BillingStore {
  constructor(private readonly db: Database) {}

  accountOfCustomer(customerId: string): Promise<AccountRow | undefined> {
    return this.db.first('SELECT * FROM keys.accounts WHERE stripe_customer_id = $1', [customerId]);
  }

  /** The last billing status that was applied to the account. */
  async status(accountId: string): Promise<BillingStatus | undefined> {
    const sql = 'SELECT standing AS status FROM keys.billing_standings WHERE account_id = $1';
    return (await this.db.first<{ status: BillingStatus }>(sql, [accountId]))?.status;
  }

  async saveStatus(accountId: string, status: BillingStatus): Promise<void> {
    await this.db.run(
      'INSERT INTO keys.billing_standings VALUES ($1, $2) ON CONFLICT (account_id) DO UPDATE SET standing = $2',
      [accountId, JSON.stringify(status)],
    );
  }
}
