import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { nextWarning } from './expiry-warning-schedule.ts';
import type { KeyFilter } from './api-keys.schemas.ts';
import type { Environment, KeyRow, KeyAttributes, NewKeyRow } from './key-row.ts';

export type { KeyRow, NewKeyRow };

const OWN_LIMIT = 'keys.spend_limits l WHERE l.lineage_id = coalesce(k.lineage_id, k.key_id)';

/** A `KeyRow`, from keys.api_keys named `k`. */
export const KEY_COLUMNS = `k.*, (SELECT suspensions FROM keys.accounts WHERE account_id = k.account_id) AS account_suspensions,
  (SELECT settings - 'limitId' - 'keyId' FROM ${OWN_LIMIT}) AS spend_limit,
  k.inherited_limits || ARRAY (SELECT l.lineage_id::text FROM ${OWN_LIMIT}) AS limited_by`;

// These conditions expect the account id in $1 and the current time in $2.
const UNREVOKED = `(revoked_at IS NULL AND coalesce(grace_ends_at, 'infinity') > $2)`;
const USABLE = `(${UNREVOKED} AND coalesce(expires_at, 'infinity') > $2)`;
const SUSPENDED = `(suspensions <> '{}' OR (SELECT suspensions <> '{}' FROM keys.accounts WHERE account_id = $1))`;
const HAVING_STATUS = {
  active: `${USABLE} AND NOT ${SUSPENDED}`,
  suspended: `${USABLE} AND ${SUSPENDED}`,
  expired: `${UNREVOKED} AND expires_at <= $2`,
  revoked: `NOT ${UNREVOKED}`,
  all: '$2::timestamptz IS NOT NULL',
};

const MUTABLE_COLUMNS = `name, scopes, allowed_ips, allowed_origins, rate_limits, metadata, turnstile_invisible,
  turnstile_secret, suspensions, expires_at, warn_at, max_concurrent`;

function mutableValues(key: KeyAttributes, warnAt: Date | null): unknown[] {
  return [
    ...[key.name, key.scopes, key.allowedIps, key.allowedOrigins, JSON.stringify(key.rateLimits)],
    ...[JSON.stringify(key.metadata), key.turnstileInvisible, key.turnstileSecret, key.suspensions],
    ...[key.expiresAt, warnAt, key.maxConcurrent],
  ];
}

/** Several keys are always locked in id order, to avoid deadlocks with the usage updates. */
@Injectable()
export class KeyStore {
  constructor(private readonly db: Database) {}

  insert(key: NewKeyRow): Promise<KeyRow> {
    return this.db.one(
      `INSERT INTO keys.api_keys AS k (${MUTABLE_COLUMNS}, key_id, account_id, lookup, hash, key_prefix, key_last_four, type,
         environment, lineage_id, total_calls, created_at, inherited_limits)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22,
         $23, $24)
       RETURNING ${KEY_COLUMNS}`,
      [
        ...mutableValues(key, nextWarning(key.expiresAt)),
        ...[key.keyId, key.accountId, key.lookup, key.hash, key.keyPrefix, key.keyLastFour, key.type],
        ...[key.environment, key.lineageId, key.totalCalls, key.createdAt],
        key.limitedBy.filter((lineageId) => lineageId !== key.lineageId),
      ],
    );
  }

  save(key: KeyRow): Promise<KeyRow> {
    return this.db.one(
      `UPDATE keys.api_keys k SET (${MUTABLE_COLUMNS}, grace_ends_at) = ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
       WHERE key_id = $14 RETURNING ${KEY_COLUMNS}`,
      [...mutableValues(key, key.warnAt), key.graceEndsAt, key.keyId],
    );
  }

  find(accountId: string, keyId: string): Promise<KeyRow | undefined> {
    const sql = `SELECT ${KEY_COLUMNS} FROM keys.api_keys k WHERE account_id = $1 AND key_id = $2`;
    return this.db.first(sql, [accountId, keyId]);
  }

  /** `viewer` is the caller's environment. A test caller gets a 404 for a live key. */
  async get(accountId: string, keyId: string, viewer: Environment = 'live'): Promise<KeyRow> {
    const key = await this.find(accountId, keyId);
    if (key && (viewer === 'live' || key.environment === 'test')) return key;
    throw new ApiError('not_found', 'There is no such key.');
  }

  /** Like `get`, and locks the row until the transaction ends. */
  async lock(accountId: string, keyId: string, viewer?: Environment): Promise<KeyRow> {
    const sql = 'SELECT FROM keys.api_keys WHERE account_id = $1 AND key_id = $2 FOR NO KEY UPDATE';
    await this.db.run(sql, [accountId, keyId]);
    return this.get(accountId, keyId, viewer);
  }

  /** Locks and returns the keys of a lineage that are neither revoked nor expired. */
  lockLineage(accountId: string, lineageId: string): Promise<KeyRow[]> {
    return this.db.rows(
      `SELECT ${KEY_COLUMNS} FROM keys.api_keys k WHERE account_id = $1 AND ${USABLE} AND (key_id = $3 OR lineage_id = $3)
       ORDER BY key_id FOR NO KEY UPDATE`,
      [accountId, new Date(), lineageId],
    );
  }

  findByLookups(lookups: string[]): Promise<KeyRow[]> {
    return this.db.rows(`SELECT ${KEY_COLUMNS} FROM keys.api_keys k WHERE lookup = ANY ($1)`, [lookups]);
  }

  list(accountId: string, filter: KeyFilter, viewer: Environment = 'live'): Promise<KeyRow[]> {
    const { limit, cursor = '~', status, type, environment, name } = filter;
    return this.db.rows(
      // Written so that only the account's index can give the order. With `account_id = $1` the planner may choose
      // to walk back through everyone's keys.
      `SELECT ${KEY_COLUMNS} FROM keys.api_keys k WHERE account_id >= $1 AND (account_id, key_id) < ($1, $3)
         AND ${status ? HAVING_STATUS[status] : USABLE}
         AND ($4::text IS NULL OR type = $4) AND ($5::text IS NULL OR name = $5)
         AND ($6::text IS NULL OR environment = $6) AND ($7 = 'live' OR environment = 'test')
       ORDER BY account_id DESC, key_id DESC LIMIT $8`,
      [accountId, new Date(), cursor, type, name, environment, viewer, limit + 1],
    );
  }

  /** Counts the account's keys that are neither revoked nor expired. `sameName` also includes those of `lineageId`. */
  countUsable(accountId: string, name: string, lineageId?: string): Promise<{ total: number; sameName: number }> {
    return this.db.one(
      `SELECT count(*) AS total, count(*) FILTER (WHERE name = $3 OR key_id = $4 OR lineage_id = $4) AS same_name
       FROM keys.api_keys WHERE account_id = $1 AND ${USABLE}`,
      [accountId, new Date(), name, lineageId],
    );
  }

  /** Revokes one key, or all of the account's without `keyId`. Resolves to the keys that were newly revoked. */
  revoke(accountId: string, keyId?: string, createdBefore?: Date): Promise<KeyRow[]> {
    return this.db.rows(
      `UPDATE keys.api_keys k SET revoked_at = least($2, grace_ends_at), warn_at = NULL, turnstile_secret = NULL
       WHERE key_id = ANY (ARRAY (
         SELECT key_id FROM keys.api_keys WHERE account_id = $1 AND revoked_at IS NULL AND ($3::text IS NULL OR key_id = $3)
           AND ($4::timestamptz IS NULL OR created_at <= $4)
         ORDER BY key_id FOR NO KEY UPDATE))
       RETURNING ${KEY_COLUMNS}`,
      [accountId, new Date(), keyId, createdBefore],
    );
  }
}
