import { Injectable } from '@nestjs/common';
import type { AccountProfile } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { blankAccount, type Account } from './account.ts';

const ERASED_TABLES = [
  'usage_batches',
  'usage_hours',
  'metered_hours',
  'spend_limits',
  'ledger',
  'standings',
  'top_ups',
  'idempotency_keys',
];

@Injectable()
export class AccountStore {
  constructor(private readonly db: Database) {}

  /** An account with no row yet reads as blank. */
  async read(accountId: string): Promise<Account> {
    return (await this.readAll([accountId]))[0] ?? blankAccount(accountId);
  }

  async readAll(accountIds: string[]): Promise<Account[]> {
    const rows = await this.db.rows<Account>('SELECT * FROM billing.accounts WHERE account_id = ANY ($1)', [
      accountIds,
    ]);
    const known = new Map(rows.map((row) => [row.accountId, row]));
    return accountIds.map((accountId) => known.get(accountId) ?? blankAccount(accountId));
  }

  /** Take this row lock before any change to an account's money or usage. */
  async lock(accountId: string): Promise<Account> {
    return (await this.lockAll([accountId]))[0] ?? blankAccount(accountId);
  }

  /** Locks in id order, so that two transactions cannot deadlock. */
  async lockAll(accountIds: string[]): Promise<Account[]> {
    await this.db.run(
      `INSERT INTO billing.accounts (account_id) SELECT id FROM unnest($1::text[]) id
       WHERE NOT EXISTS (SELECT FROM billing.accounts WHERE account_id = id) ORDER BY id ON CONFLICT DO NOTHING`,
      [accountIds],
    );
    return this.db.rows('SELECT * FROM billing.accounts WHERE account_id = ANY ($1) ORDER BY account_id FOR UPDATE', [
      accountIds,
    ]);
  }

  /** The accounts must be locked. */
  async save(accounts: Account[]): Promise<void> {
    await this.db.run(
      `UPDATE billing.accounts SET erased = n.erased, plan = n.plan, subscription_active = n."subscriptionActive",
         period = n.period, meter = n.meter, funded_minor = n."fundedMinor", spent_minor = n."spentMinor",
         posted_minor = n."postedMinor", batches_owed = n."batchesOwed", trial_calls_used = n."trialCallsUsed",
         quota_used = n."quotaUsed", unreported_units = n."unreportedUnits", calls_all_time = n."callsAllTime",
         calls_in_month = n."callsInMonth", month_start = n."monthStart", last_call_at = n."lastCallAt",
         last_batch_at = n."lastBatchAt", warned = n.warned, rounding_micros = n."roundingMicros",
         unreported_micros = n."unreportedMicros", budgets_used = n."budgetsUsed",
         last_metered_batch_at = n."lastMeteredBatchAt"
       FROM json_to_recordset($1) AS n ("accountId" text, erased boolean, plan text, "subscriptionActive" boolean,
         period jsonb, meter text, "fundedMinor" bigint, "spentMinor" bigint, "postedMinor" bigint,
         "batchesOwed" smallint, "trialCallsUsed" bigint, "quotaUsed" jsonb, "unreportedUnits" bigint,
         "callsAllTime" bigint, "callsInMonth" bigint, "monthStart" bigint, "lastCallAt" bigint,
         "lastBatchAt" double precision, warned jsonb, "roundingMicros" integer, "unreportedMicros" integer,
         "budgetsUsed" jsonb, "lastMeteredBatchAt" double precision)
       WHERE account_id = n."accountId"`,
      [JSON.stringify(accounts)],
    );
  }

  /** Stores the plan, unless a newer revision is stored or the account is erased. */
  async saveProfile({ accountId, plan, overrides, spendLimit, revision }: AccountProfile): Promise<void> {
    await this.db.run(
      `INSERT INTO billing.accounts AS a (account_id, plan, profile_revision, overrides, spend_limit)
       VALUES ($1, $2, $3, coalesce($4::jsonb, '{}'), nullif($5::jsonb, 'null'))
       ON CONFLICT (account_id) DO UPDATE SET plan = $2, profile_revision = $3, overrides = coalesce($4, a.overrides),
         spend_limit = nullif(coalesce($5, a.spend_limit), 'null')
       WHERE a.profile_revision < $3 AND NOT a.erased`,
      [accountId, plan, revision, overrides && JSON.stringify(overrides), JSON.stringify(spendLimit)],
    );
  }

  async erase(accountId: string): Promise<void> {
    // A roll-up under way must not write the account's statistics back.
    await this.db.lock('series');
    await this.lock(accountId);
    await this.save([{ ...blankAccount(accountId), erased: true }]);
    await this.db.run(`UPDATE billing.accounts SET overrides = '{}', spend_limit = NULL WHERE account_id = $1`, [
      accountId,
    ]);
    for (const table of ERASED_TABLES) {
      await this.db.run(`DELETE FROM billing.${table} WHERE account_id = $1`, [accountId]);
    }
  }
}
