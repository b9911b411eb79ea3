import { Injectable } from '@nestjs/common';
import {
  ApiError,
  INSTALLATION,
  newId,
  type AccountProfile,
  type ActiveSpendLimit,
  type PlanOverrides,
  type SuspensionReason,
} from '@tollgate/contracts';
import { Database, isUniqueViolation } from '@tollgate/service';
import type { AccountSearch } from './accounts.schemas.ts';
import type { ParsedSearch } from './parse-search.ts';

export interface AccountRow extends AccountProfile {
  overrides: PlanOverrides;
  spendLimit: ActiveSpendLimit | null;
  suspensions: SuspensionReason[];
  createdAt: Date;
}

const UNIQUE_FIELDS = { externalId: 'accounts_external_id', stripeCustomerId: 'accounts_stripe_customer_id' };

/** The account field behind a unique violation. Undefined for any other error. */
export function duplicateFieldOf(error: unknown): string | undefined {
  return Object.entries(UNIQUE_FIELDS).find(([, constraint]) => isUniqueViolation(error, constraint))?.[0];
}

function rethrowAsConflict(error: unknown): never {
  const field = duplicateFieldOf(error);
  throw field ? new ApiError('conflict', `${field}: another account has it.`) : error;
}

function orNotFound(row: AccountRow | undefined): AccountRow {
  if (!row) throw new ApiError('not_found', 'There is no such account.');
  return row;
}

function columnValues(row: AccountRow): unknown[] {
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
    JSON.stringify(row.overrides),
    row.spendLimit && JSON.stringify(row.spendLimit),
  ];
}

@Injectable()
export class AccountStore {
  constructor(private readonly db: Database) {}

  find(accountId: string): Promise<AccountRow | undefined> {
    return this.db.first('SELECT * FROM keys.accounts WHERE account_id = $1', [accountId]);
  }

  async get(accountId: string): Promise<AccountRow> {
    return orNotFound(await this.find(accountId));
  }

  /** Every change to an account or its keys takes this row lock first, so limits hold under concurrent requests. */
  async lock(accountId: string): Promise<AccountRow> {
    const row = await this.db.first<AccountRow>('SELECT * FROM keys.accounts WHERE account_id = $1 FOR NO KEY UPDATE', [
      accountId,
    ]);
    return orNotFound(row);
  }

  list(query: AccountSearch, parsed: ParsedSearch | undefined): Promise<AccountRow[]> {
    const { limit, cursor, email, externalId, stripeCustomerId, plan, suspended } = query;
    return this.db.rows(
      `SELECT * FROM keys.accounts WHERE ($2::text IS NULL OR account_id < $2)
         AND ($3::text IS NULL OR email = $3) AND ($4::text IS NULL OR external_id = $4)
         AND ($5::text IS NULL OR stripe_customer_id = $5) AND ($6::text IS NULL OR plan = $6)
         AND ($7::boolean IS NULL OR (suspensions <> '{}') = $7)
         AND ($8::text IS NULL OR $8 IN (account_id, external_id, stripe_customer_id)
           OR strpos(lower(name), lower($8)) > 0 OR strpos(email, lower($8)) > 0
           OR account_id = ANY (ARRAY (
             SELECT account_id FROM keys.members WHERE email = lower($8)
             UNION SELECT account_id FROM keys.api_keys WHERE key_id = $8 OR lookup = ANY ($9)
               OR (lookup >= $10 AND lookup < $10 || '~')
               OR (key_prefix = $11 AND NOT imported AND length(lookup) = 22))))
       ORDER BY account_id DESC LIMIT $1`,
      [
        ...[limit + 1, cursor, email, externalId, stripeCustomerId, plan, suspended],
        ...[parsed?.text, parsed?.lookups, parsed?.lookupPrefix, parsed?.compactPrefix],
      ],
    );
  }

  /** Resolves to the ids of the deleted keys. */
  async erase(accountId: string): Promise<string[]> {
    const keys = await this.db.rows<{ keyId: string }>(
      'SELECT key_id FROM keys.api_keys WHERE account_id = $1 ORDER BY key_id FOR UPDATE',
      [accountId],
    );
    await this.db.run('DELETE FROM keys.accounts WHERE account_id = $1', [accountId]);
    await this.db.run('DELETE FROM keys.audit_log WHERE account_id = $1', [accountId]);
    await this.db.run(
      `DELETE FROM keys.idempotency_keys WHERE account_id = $1 OR (account_id = $2 AND response ->> 'accountId' = $1)`,
      [accountId, INSTALLATION],
    );
    return keys.map(({ keyId }) => keyId);
  }

  /** Also makes the account's email address its first admin. */
  async insert(row: AccountRow): Promise<void> {
    await this.db
      .run(
        `INSERT INTO keys.accounts
           (account_id, name, email, security_email, plan, external_id, stripe_customer_id, suspensions, revision,
             overrides, spend_limit, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`,
        [...columnValues(row), row.createdAt],
      )
      .catch(rethrowAsConflict);
    await this.db.run(
      `INSERT INTO keys.members (member_id, account_id, email, role, created_at) VALUES ($1, $2, $3, 'admin', $4)`,
      [newId('mem'), row.accountId, row.email, row.createdAt],
    );
  }

  async save(row: AccountRow): Promise<void> {
    await this.db
      .run(
        `UPDATE keys.accounts SET name = $2, email = $3, security_email = $4, plan = $5, external_id = $6,
           stripe_customer_id = $7, suspensions = $8, revision = $9, overrides = $10, spend_limit = $11
         WHERE account_id = $1`,
        columnValues(row),
      )
      .catch(rethrowAsConflict);
  }
}
