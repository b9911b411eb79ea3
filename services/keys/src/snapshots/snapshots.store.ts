import { Injectable } from '@nestjs/common';
import type { AccountSnapshot, CredentialSnapshot } from '@tollgate/contracts';
import { Database } from '@tollgate/service';

/** A row of keys.api_keys as a `CredentialSnapshot`. */
export const CREDENTIAL_COLUMNS = `
  lookup, key_id AS credential_id, account_id, type AS kind, encode(hash, 'base64') AS hash, environment, scopes,
  suspensions, allowed_ips, allowed_origins, rate_limits, lineage_id,
  CASE WHEN revoked_at IS NULL THEN extract(epoch FROM grace_ends_at) * 1000 ELSE 0 END AS revoked_at,
  extract(epoch FROM expires_at) * 1000 AS expires_at`;

@Injectable()
export class SnapshotStore {
  constructor(private readonly db: Database) {}

  credentials(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.db.rows(`SELECT ${CREDENTIAL_COLUMNS} FROM keys.api_keys WHERE lookup = ANY ($1)`, [lookups]);
  }

  accounts(accountIds: string[]): Promise<AccountSnapshot[]> {
    return this.db.rows(
      `SELECT account_id, external_id, plan, overrides, suspensions,
         (SELECT coalesce(jsonb_object_agg(member_id, role), '{}') FROM keys.members m WHERE m.account_id = a.account_id) AS members
       FROM keys.accounts a WHERE account_id = ANY ($1)`,
      [accountIds],
    );
  }

  async hasImports(): Promise<boolean> {
    return (await this.db.first('SELECT FROM keys.api_keys WHERE imported LIMIT 1')) !== undefined;
  }
}
