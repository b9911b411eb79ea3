import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { AccountRow } from '../accounts/accounts.store.ts';

export type Standing = EventData<'billing.standing_changed'>;

@Injectable()
export class BillingStore {
  constructor(private readonly db: Database) {}

  accountOfCustomer(customerId: string): Promise<AccountRow | undefined> {
    return this.db.first('SELECT * FROM keys.accounts WHERE stripe_customer_id = $1', [customerId]);
  }

  /** The newest that has been acted on. */
  async standing(accountId: string): Promise<Standing | undefined> {
    const sql = 'SELECT standing FROM keys.billing_standings WHERE account_id = $1';
    return (await this.db.first<{ standing: Standing }>(sql, [accountId]))?.standing;
  }

  async saveStanding(accountId: string, standing: Standing): Promise<void> {
    await this.db.run(
      'INSERT INTO keys.billing_standings VALUES ($1, $2) ON CONFLICT (account_id) DO UPDATE SET standing = $2',
      [accountId, JSON.stringify(standing)],
    );
  }
}
