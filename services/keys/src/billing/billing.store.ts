import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { AccountRow } from '../accounts/accounts.store.ts';

export type BillingStatus = EventData<'billing.standing_changed'>;

export interface BillingRow {
  /** The last billing status that was applied to the account. */
  status: BillingStatus;
  /** The free or credits plan that the account was last on. */
  previousPlan: string | null;
  /** The plan that the end of its subscription moved it to, for as long as it stays there. */
  fallbackPlan: string | null;
}

@Injectable()
export class BillingStore {
  constructor(private readonly db: Database) {}

  accountOfCustomer(customerId: string): Promise<AccountRow | undefined> {
    return this.db.first('SELECT * FROM keys.accounts WHERE stripe_customer_id = $1', [customerId]);
  }

  find(accountId: string): Promise<BillingRow | undefined> {
    const sql =
      'SELECT standing AS status, previous_plan, fallback_plan FROM keys.billing_standings WHERE account_id = $1';
    return this.db.first(sql, [accountId]);
  }

  async save(accountId: string, { status, previousPlan, fallbackPlan }: BillingRow): Promise<void> {
    await this.db.run(
      `INSERT INTO keys.billing_standings VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id) DO UPDATE SET standing = $2, previous_plan = $3, fallback_plan = $4`,
      [accountId, JSON.stringify(status), previousPlan, fallbackPlan],
    );
  }

  /** Which of these plans the account was last on, by its audit log. */
  async lastPlanAmong(accountId: string, plans: string[]): Promise<string | undefined> {
    const row = await this.db.first<{ plan: string }>(
      `SELECT details ->> 'plan' AS plan FROM keys.audit_log
       WHERE account_id = $1 AND action IN ('account.created', 'account.updated') AND details ->> 'plan' = ANY ($2)
       ORDER BY entry_id DESC LIMIT 1`,
      [accountId, plans],
    );
    return row?.plan;
  }
}
