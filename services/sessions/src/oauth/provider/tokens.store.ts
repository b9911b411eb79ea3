import { Injectable } from '@nestjs/common';
import { hashKey, lookupOfHash, type CredentialSnapshot } from '@tollgate/contracts';
import { Database, Pruning } from '@tollgate/service';
import type { AdapterPayload } from 'oidc-provider';

/** An app that refreshes in a loop must not fill the table. */
const MAX_PER_GRANT_AND_MODEL = 1_000;
const MATCHES_TOKEN = 'lookup = $1 AND hash = $2 AND model = $3';

function keyOf(model: string, token: string): [string, Buffer, string] {
  const hash = hashKey(token);
  return [lookupOfHash(hash), hash, model];
}

/** Codes, tokens and pending authorizations, each under its hash. The value itself is never stored. */
@Injectable()
export class TokenStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('oauth_tokens', 'expires_at', 60_000);
  }

  async save(model: string, token: string, payload: AdapterPayload, expiresAt: Date): Promise<void> {
    const { grantId, scope } = payload;
    await this.db.run(
      `INSERT INTO sessions.oauth_tokens VALUES ($1, $2, $3, $4, $5, $6, $7)
       ON CONFLICT (lookup) DO UPDATE SET payload = $6, expires_at = $7`,
      [
        ...keyOf(model, token),
        grantId,
        scope?.split(' ') ?? [],
        JSON.stringify({ ...payload, jti: undefined }),
        expiresAt,
      ],
    );
    if (grantId === undefined) return;
    await this.db.run(
      `DELETE FROM sessions.oauth_tokens WHERE lookup IN (
         SELECT lookup FROM sessions.oauth_tokens WHERE grant_id = $1 AND model = $2
         ORDER BY expires_at DESC OFFSET ${MAX_PER_GRANT_AND_MODEL})`,
      [grantId, model],
    );
  }

  /** A token that was first used less than `grace` ms ago does not count as consumed. */
  async find(model: string, token: string, grace = 0): Promise<AdapterPayload | undefined> {
    const row = await this.db.first<{ payload: string; consumed: boolean }>(
      `SELECT payload, consumed AND (consumed_at > $4) IS NOT TRUE AS consumed
       FROM sessions.oauth_tokens WHERE ${MATCHES_TOKEN}`,
      [...keyOf(model, token), grace > 0 ? new Date(Date.now() - grace) : null],
    );
    return row && { ...(JSON.parse(row.payload) as AdapterPayload), jti: token, consumed: row.consumed || undefined };
  }

  /**
   * Atomic: of concurrent callers, exactly one gets true. It also consumes the other successors that a repeated refresh
   * left, with no grace, so a grant never has two lasting chains, and the use of a stolen token is still noticed.
   */
  async consume(model: string, token: string): Promise<boolean> {
    const changed = await this.db.run(
      `UPDATE sessions.oauth_tokens SET consumed = true, consumed_at = CASE WHEN lookup = $1 THEN $4::timestamptz END
       WHERE model = $3 AND NOT consumed
         AND grant_id = (SELECT grant_id FROM sessions.oauth_tokens WHERE ${MATCHES_TOKEN} AND NOT consumed)`,
      [...keyOf(model, token), new Date()],
    );
    return changed > 0;
  }

  async delete(model: string, token: string): Promise<void> {
    await this.db.run(`DELETE FROM sessions.oauth_tokens WHERE ${MATCHES_TOKEN}`, keyOf(model, token));
  }

  /** An access token holds only the scopes that its client is still registered for. */
  snapshots(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.db.rows(
      `SELECT lookup, grant_id AS credential_id, account_id, member_id, 'oauth' AS kind, encode(hash, 'base64') AS hash,
         'live' AS environment, ARRAY (SELECT s FROM unnest(t.scopes) s WHERE s = ANY (c.scopes)) AS scopes,
         CASE WHEN revoked_at IS NOT NULL THEN 0 END AS revoked_at, extract(epoch FROM t.expires_at) * 1000 AS expires_at
       FROM sessions.oauth_tokens t JOIN sessions.oauth_grants USING (grant_id) JOIN sessions.oauth_clients c USING (client_id)
       WHERE lookup = ANY ($1) AND model = 'AccessToken'`,
      [lookups],
    );
  }
}
