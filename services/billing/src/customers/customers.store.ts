import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface CustomerRow {
  customerId: string;
  /** The optimistic lock. It rises with each stored sync, and each time a sync is requested. */
  version: number;
  accountId: string | null;
  /** When it was first seen with no account. Null once it has had one. */
  strangerSince: Date | null;
  /** Set once its account is erased: what is to become of its subscriptions. */
  afterErasure: 'cancel' | 'report' | null;
  failures: number;
}

const MAKE_DUE = 'due_at = $1, version = c.version + 1, claimed_until = NULL, failures = 0';

@Injectable()
export class CustomerStore {
  constructor(private readonly db: Database) {}

  async ensure(customerId: string): Promise<CustomerRow> {
    const sql = 'INSERT INTO billing.customers (customer_id, stranger_since) VALUES ($1, $2) ON CONFLICT DO NOTHING';
    await this.db.run(sql, [customerId, new Date()]);
    return this.db.one('SELECT * FROM billing.customers WHERE customer_id = $1', [customerId]);
  }

  /** Locks the customer and raises its version. False if the version has changed since the row was read. */
  async advance({ customerId, version }: CustomerRow): Promise<boolean> {
    const sql = 'UPDATE billing.customers SET version = version + 1 WHERE customer_id = $1 AND version = $2';
    return (await this.db.run(sql, [customerId, version])) > 0;
  }

  async finish(customerId: string, accountId: string | null, dueAt: number | null): Promise<void> {
    await this.db.run(
      `UPDATE billing.customers SET account_id = $2, due_at = $3, claimed_until = NULL, failures = 0,
         stranger_since = CASE WHEN $2::text IS NULL THEN stranger_since END,
         after_erasure = CASE WHEN $2::text IS NULL AND after_erasure IS NOT NULL THEN 'report' END
       WHERE customer_id = $1`,
      [customerId, accountId, dueAt === null ? null : new Date(dueAt)],
    );
  }

  /** Schedules a sync of a customer that was just linked to the account, and of one that was just unlinked. */
  async saveLink(accountId: string, customerId: string | null): Promise<void> {
    await this.db.run(
      `UPDATE billing.customers c SET ${MAKE_DUE} WHERE account_id = $2 AND customer_id IS DISTINCT FROM $3`,
      [new Date(), accountId, customerId],
    );
    if (customerId === null) return;
    await this.db.run(
      `INSERT INTO billing.customers AS c (due_at, account_id, customer_id) VALUES ($1, $2, $3)
       ON CONFLICT (customer_id) DO UPDATE SET ${MAKE_DUE} WHERE c.account_id IS DISTINCT FROM $2`,
      [new Date(), accountId, customerId],
    );
  }

  /** The customer's id stays, so that its old checkout does not open the account again. */
  async markErased(accountId: string, afterErasure: CustomerRow['afterErasure']): Promise<void> {
    const sql = `UPDATE billing.customers c SET ${MAKE_DUE}, account_id = NULL, after_erasure = $3 WHERE account_id = $2`;
    await this.db.run(sql, [new Date(), accountId, afterErasure]);
  }

  async makeAllDue(): Promise<void> {
    await this.db.run(
      `UPDATE billing.customers c SET ${MAKE_DUE} WHERE account_id IS NOT NULL OR stranger_since IS NOT NULL`,
      [new Date()],
    );
  }

  claimDue(limit: number, until: Date): Promise<CustomerRow[]> {
    return this.db.rows(
      `UPDATE billing.customers SET claimed_until = $3 WHERE customer_id = ANY (ARRAY (
         SELECT customer_id FROM billing.customers WHERE due_at <= $1 AND (claimed_until IS NULL OR claimed_until <= $1)
         ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED))
       RETURNING *`,
      [new Date(), limit, until],
    );
  }

  async postpone(customerId: string, until: Date): Promise<void> {
    const sql = 'UPDATE billing.customers SET claimed_until = $2, failures = failures + 1 WHERE customer_id = $1';
    await this.db.run(sql, [customerId, until]);
  }
}
