import { Injectable } from '@nestjs/common';
import { ApiError, newId, type AccountProfile, type SuspensionReason } from '@tollgate/contracts';
import { Database, isUniqueViolation } from '@tollgate/service';
import type { AccountSearch } from './accounts.schemas.ts';

export interface AccountRow extends AccountProfile {
  suspensions: SuspensionReason[];
  createdAt: Date;
}

function explainDuplicate(error: unknown): never {
  if (isUniqueViolation(error, 'accounts_external_id'))
    throw new ApiError('conflict', 'externalId: another account has it.');
  if (isUniqueViolation(error, 'accounts_stripe_customer_id'))
    throw new ApiError('conflict', 'stripeCustomerId: another account has it.');
  throw error;
}

function fields(row: AccountRow): unknown[] {
  return [
    row.accountId,
    row.name,
    row.email,
    row.securityEmail,
    row.plan,
    row.externalId,
    row.stripeCustomerId,
    row.suspensions,
    row.revision,
  ];
}

@Injectable()
export class AccountStore {
  constructor(private readonly db: Database) {}

  find(accountId: string): Promise<AccountRow | undefined> {
    return this.db.first('SELECT * FROM keys.accounts WHERE account_id = $1', [accountId]);
  }

  /** Every change to an account or its keys takes this first, so caps hold and changes have one order. */
  async lock(accountId: string): Promise<AccountRow> {
    const row = await this.db.first<AccountRow>('SELECT * FROM keys.accounts WHERE account_id = $1 FOR NO KEY UPDATE', [
      accountId,
    ]);
    if (!row) throw new ApiError('not_found', 'There is no such account.');
    return row;
  }

  list({ limit, cursor, externalId }: AccountSearch): Promise<AccountRow[]> {
    return this.db.rows(
      `SELECT * FROM keys.accounts WHERE ($1::text IS NULL OR account_id < $1) AND ($2::text IS NULL OR external_id = $2)
       ORDER BY account_id DESC LIMIT $3`,
      [cursor, externalId, limit + 1],
    );
  }

  /** The account's address becomes its first admin. */
  async insert(row: AccountRow): Promise<void> {
    await this.db
      .run(
        `INSERT INTO keys.accounts
           (account_id, name, email, security_email, plan, external_id, stripe_customer_id, suspensions, revision, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
        [...fields(row), row.createdAt],
      )
      .catch(explainDuplicate);
    await this.db.run(
      `INSERT INTO keys.members (member_id, account_id, email, role, created_at) VALUES ($1, $2, $3, 'admin', $4)`,
      [newId('mem'), row.accountId, row.email, row.createdAt],
    );
  }

  async save(row: AccountRow): Promise<void> {
    await this.db
      .run(
        `UPDATE keys.accounts SET name = $2, email = $3, security_email = $4, plan = $5, external_id = $6,
           stripe_customer_id = $7, suspensions = $8, revision = $9
         WHERE account_id = $1`,
        fields(row),
      )
      .catch(explainDuplicate);
  }
}
