import { Injectable } from '@nestjs/common';
import type { AccountSnapshot, CredentialSnapshot, QueryResponse } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

const SPEND_LIMITS = `to_jsonb(ARRAY (
  SELECT settings FROM keys.spend_limits l WHERE l.lineage_id = ANY (k.inherited_limits || coalesce(k.lineage_id, k.key_id))
  ORDER BY l.lineage_id)) AS spend_limits`;

/** A row of keys.api_keys, named `k`, as a `CredentialSnapshot`. */
export const CREDENTIAL_COLUMNS = `
  lookup, key_id AS credential_id, account_id, type AS kind, encode(hash, 'base64') AS hash, environment, scopes,
  suspensions, allowed_ips, allowed_origins, rate_limits, lineage_id, max_concurrent, ${SPEND_LIMITS},
  CASE WHEN revoked_at IS NULL THEN extract(epoch FROM grace_ends_at) * 1000 ELSE 0 END AS revoked_at,
  extract(epoch FROM expires_at) * 1000 AS expires_at`;

@Injectable()
export class SnapshotStore {
  constructor(private readonly db: Database) {}

  credentials(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.db.rows(`SELECT ${CREDENTIAL_COLUMNS} FROM keys.api_keys k WHERE lookup = ANY ($1)`, [lookups]);
  }

  accounts(accountIds: string[]): Promise<AccountSnapshot[]> {
    return this.db.rows(
      `SELECT account_id, external_id, plan, overrides, spend_limit, suspensions,
         (SELECT coalesce(jsonb_object_agg(member_id, role), '{}') FROM keys.members m WHERE m.account_id = a.account_id) AS members
       FROM keys.accounts a WHERE account_id = ANY ($1)`,
      [accountIds],
    );
  }

  async keySpendLimits(accountId: string, keyId: string): Promise<QueryResponse<'keys.keySpendLimits'>> {
    const sql = `SELECT environment, ${SPEND_LIMITS} FROM keys.api_keys k WHERE account_id = $1 AND key_id = $2`;
    return (await this.db.first<QueryResponse<'keys.keySpendLimits'>>(sql, [accountId, keyId])) ?? null;
  }

  async hasImports(): Promise<boolean> {
    return (await this.db.first('SELECT FROM keys.api_keys WHERE imported LIMIT 1')) !== undefined;
  }
}
