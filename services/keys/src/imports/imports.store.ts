import { Injectable } from '@nestjs/common';
import { newId, type AccountProfile, type SuspensionReason } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { nextWarning } from '../api-keys/expiry-warning-schedule.ts';
import type { BatchPlan, KnownAccount, KnownKey } from './batch-plan.ts';
import type { KeyStatus } from './rows/key-status.ts';
import type { Owner } from './rows/owner.ts';

/** True for the rows that this transaction wrote. */
const FROM_THIS_FILE = 'xmin = pg_current_xact_id()::xid';
const SUSPENDED: SuspensionReason[] = ['support'];

@Injectable()
export class ImportStore {
  constructor(private readonly db: Database) {}

  /** Takes the import lock for this transaction. False while another import holds it. */
  async tryLock(): Promise<boolean> {
    // The tables outgrow their statistics within this transaction, and a scan for each batch would make it quadratic.
    const { locked } = await this.db.one<{ locked: boolean }>(
      `SELECT pg_try_advisory_xact_lock(hashtextextended('keys:import', 0)) AS locked,
         set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)`,
    );
    // Foreign key checks use query plans that the connection cached earlier, which the settings above do not affect.
    if (locked) await this.db.run('DISCARD PLANS');
    return locked;
  }

  /** Locks the accounts, so that they cannot be erased during the import. */
  accountsOf(owners: Owner[]): Promise<KnownAccount[]> {
    const by = (kind: Owner['by']): string[] => [
      ...new Set(owners.flatMap((one) => (one.by === kind ? one.value : []))),
    ];
    return this.db.rows(
      `SELECT account_id, external_id, email, stripe_customer_id,
         CASE WHEN overrides ? 'maxKeys' THEN (overrides ->> 'maxKeys')::integer - (
           SELECT count(*) FROM keys.api_keys k WHERE k.account_id = a.account_id AND revoked_at IS NULL
             AND coalesce(least(expires_at, grace_ends_at), 'infinity') > $5) END AS keys_left
       FROM keys.accounts a
       WHERE account_id = ANY ($1) OR external_id = ANY ($2) OR email = ANY ($3) OR stripe_customer_id = ANY ($4)
       FOR KEY SHARE`,
      [by('accountId'), by('externalId'), by('email'), owners.flatMap((one) => one.stripeCustomerId ?? []), new Date()],
    );
  }

  findKeys(lookups: string[]): Promise<KnownKey[]> {
    return this.db.rows(
      `SELECT lookup, account_id, type, environment, scopes, allowed_ips, allowed_origins, rate_limits, expires_at,
         suspensions <> '{}' AS suspended, coalesce(revoked_at, grace_ends_at) AS revoked_at, ${FROM_THIS_FILE} AS from_this_file
       FROM keys.api_keys WHERE lookup = ANY ($1)`,
      [lookups],
    );
  }

  /** Also makes each account's email address its first admin. */
  async insertAccounts(accounts: AccountProfile[]): Promise<void> {
    await this.db.run(
      `WITH new AS (SELECT * FROM json_to_recordset($1) AS a ("accountId" text, "memberId" text, name text, email text,
         plan text, "externalId" text, "stripeCustomerId" text)),
       accounts AS (
         INSERT INTO keys.accounts (account_id, name, email, plan, external_id, stripe_customer_id, created_at)
         SELECT "accountId", name, email, plan, "externalId", "stripeCustomerId", $2 FROM new)
       INSERT INTO keys.members (member_id, account_id, email, role, created_at)
       SELECT "memberId", "accountId", email, 'admin', $2 FROM new`,
      [JSON.stringify(accounts.map((account) => ({ ...account, memberId: newId('mem') }))), new Date()],
    );
  }

  async insertKeys(keys: BatchPlan['keys']): Promise<void> {
    const records = keys.map((key) => ({
      ...key,
      keyId: newId('key'),
      hash: key.hash.toString('hex'),
      suspensions: key.suspended ? SUSPENDED : [],
      warnAt: key.revokedAt ? null : nextWarning(key.expiresAt),
    }));
    await this.db.run(
      `INSERT INTO keys.api_keys (imported, hash, key_id, account_id, lookup, key_prefix, key_last_four, name, type,
         environment, scopes, allowed_ips, allowed_origins, rate_limits, metadata, suspensions, created_at, expires_at,
         warn_at, revoked_at)
       SELECT true, decode(hash, 'hex'), "keyId", "accountId", lookup, "keyPrefix", "keyLastFour", name, type,
         environment, scopes, "allowedIps", "allowedOrigins", "rateLimits", metadata, suspensions, "createdAt", "expiresAt",
         "warnAt", "revokedAt"
       FROM json_to_recordset($1) AS k (hash text, "keyId" text, "accountId" text, lookup text, "keyPrefix" text,
         "keyLastFour" text, name text, type text, environment text, scopes text[], "allowedIps" text[],
         "allowedOrigins" text[], "rateLimits" jsonb, metadata jsonb, suspensions text[], "createdAt" timestamptz,
         "expiresAt" timestamptz, "warnAt" timestamptz, "revokedAt" timestamptz)`,
      [JSON.stringify(records)],
    );
  }

  /** Applies stricter statuses to keys that this import has inserted, and resolves to how many it changed. */
  async tighten(statuses: (KeyStatus & { lookup: string })[]): Promise<number> {
    const records = statuses.map((one) => ({ ...one, warnAt: nextWarning(one.expiresAt) }));
    const changed = await this.db.rows(
      `UPDATE keys.api_keys k SET expires_at = least(expires_at, "expiresAt"), revoked_at = coalesce(revoked_at, "revokedAt"),
         suspensions = CASE WHEN suspended THEN $2 ELSE suspensions END,
         warn_at = CASE WHEN coalesce(revoked_at, "revokedAt") IS NOT NULL THEN NULL
           WHEN "expiresAt" < coalesce(expires_at, 'infinity') THEN "warnAt" ELSE warn_at END
       FROM json_to_recordset($1) AS s (lookup text, suspended boolean, "expiresAt" timestamptz, "revokedAt" timestamptz,
         "warnAt" timestamptz)
       WHERE k.lookup = s.lookup AND k.${FROM_THIS_FILE} RETURNING key_id`,
      [JSON.stringify(records), SUSPENDED],
    );
    return changed.length;
  }

  async refreshStatistics(): Promise<void> {
    await this.db.run('ANALYZE (SKIP_LOCKED) keys.accounts, keys.members, keys.api_keys, keys.audit_log');
  }
}
