import { Injectable } from '@nestjs/common';
import type { RateLimit } from '@tollgate/config';
import type { SuspensionReason } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { KeyFilter } from './api-keys.schemas.ts';

export interface NewKeyRow {
  keyId: string;
  accountId: string;
  lookup: string;
  hash: Buffer;
  keyPrefix: string;
  keyLastFour: string;
  name: string;
  type: 'secret' | 'publishable';
  environment: 'live' | 'test';
  scopes: string[];
  allowedIps: string[];
  allowedOrigins: string[];
  rateLimits: RateLimit[];
  createdAt: Date;
  expiresAt: Date | null;
}

export interface KeyRow extends NewKeyRow {
  suspensions: SuspensionReason[];
  totalCalls: number;
  lastUsedAt: Date | null;
  graceEndsAt: Date | null;
  revokedAt: Date | null;
}

/** Of account $1, neither revoked nor expired at the time $2. */
const USABLE = `account_id = $1 AND revoked_at IS NULL AND coalesce(least(expires_at, grace_ends_at), 'infinity') > $2`;

@Injectable()
export class KeyStore {
  constructor(private readonly db: Database) {}

  insert(key: NewKeyRow): Promise<KeyRow> {
    return this.db.one(
      `INSERT INTO keys.api_keys (key_id, account_id, lookup, hash, key_prefix, key_last_four, name, type, environment,
         scopes, allowed_ips, allowed_origins, rate_limits, created_at, expires_at)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING *`,
      [
        ...[key.keyId, key.accountId, key.lookup, key.hash, key.keyPrefix, key.keyLastFour, key.name, key.type],
        ...[key.environment, key.scopes, key.allowedIps, key.allowedOrigins, JSON.stringify(key.rateLimits)],
        ...[key.createdAt, key.expiresAt],
      ],
    );
  }

  find(accountId: string, keyId: string): Promise<KeyRow | undefined> {
    return this.db.first('SELECT * FROM keys.api_keys WHERE account_id = $1 AND key_id = $2', [accountId, keyId]);
  }

  list(accountId: string, { limit, cursor }: KeyFilter): Promise<KeyRow[]> {
    return this.db.rows(
      `SELECT * FROM keys.api_keys WHERE ${USABLE} AND ($3::text IS NULL OR key_id < $3) ORDER BY key_id DESC LIMIT $4`,
      [accountId, new Date(), cursor, limit + 1],
    );
  }

  async countUsable(accountId: string): Promise<number> {
    const sql = `SELECT count(*) FROM keys.api_keys WHERE ${USABLE}`;
    return (await this.db.one<{ count: number }>(sql, [accountId, new Date()])).count;
  }

  /** One key, or with no id all of the account's. Resolves to those that were not revoked before. */
  revoke(accountId: string, keyId?: string): Promise<KeyRow[]> {
    return this.db.rows(
      `UPDATE keys.api_keys SET revoked_at = $2
       WHERE account_id = $1 AND revoked_at IS NULL AND ($3::text IS NULL OR key_id = $3) RETURNING *`,
      [accountId, new Date(), keyId],
    );
  }
}
