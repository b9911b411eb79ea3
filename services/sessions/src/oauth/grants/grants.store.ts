import { Injectable } from '@nestjs/common';
import { Database, Pruning, type PageQuery } from '@tollgate/service';

export interface NewGrant {
  grantId: string;
  clientId: string;
  accountId: string;
  memberId: string;
  memberEmail: string;
  scopes: string[];
}

export interface GrantRow extends NewGrant {
  clientName: string;
  createdAt: Date;
  expiresAt: Date;
  lastUsedAt: Date | null;
  revokedAt: Date | null;
}

export type GrantFilter = { grantId: string } | { memberId: string } | { clientId: string };

const SELECT = `SELECT g.*, c.name AS client_name
  FROM sessions.oauth_grants g JOIN sessions.oauth_clients c USING (client_id)`;

function where(filter: GrantFilter): [column: string, value: string] {
  if ('grantId' in filter) return ['grant_id', filter.grantId];
  return 'memberId' in filter ? ['member_id', filter.memberId] : ['client_id', filter.clientId];
}

@Injectable()
export class GrantStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('oauth_grants', 'expires_at', 86_400_000);
  }

  /** False if the grant exists already, or its client no longer does. */
  async insert(grant: NewGrant, expiresAt: Date): Promise<boolean> {
    const { grantId, clientId, accountId, memberId, memberEmail, scopes } = grant;
    const inserted = await this.db.run(
      `INSERT INTO sessions.oauth_grants
       SELECT $1, client_id, $3, $4, $5, $6, $7, $8 FROM sessions.oauth_clients WHERE client_id = $2 FOR KEY SHARE
       ON CONFLICT DO NOTHING`,
      [grantId, clientId, accountId, memberId, memberEmail, scopes, new Date(), expiresAt],
    );
    return inserted === 1;
  }

  find(grantId: string): Promise<GrantRow | undefined> {
    return this.db.first(`${SELECT} WHERE grant_id = $1`, [grantId]);
  }

  /** Revoked ones too, newest first. */
  matching(filter: GrantFilter): Promise<GrantRow[]> {
    const [column, value] = where(filter);
    return this.db.rows(`${SELECT} WHERE g.${column} = $1 ORDER BY grant_id DESC`, [value]);
  }

  async accountOf(memberId: string): Promise<string | undefined> {
    const sql = 'SELECT account_id FROM sessions.oauth_grants WHERE member_id = $1 LIMIT 1';
    return (await this.db.first<{ accountId: string }>(sql, [memberId]))?.accountId;
  }

  listLive(accountId: string, { limit, cursor }: PageQuery): Promise<GrantRow[]> {
    return this.db.rows(
      `${SELECT} WHERE account_id = $1 AND revoked_at IS NULL AND expires_at > $2 AND ($3::text IS NULL OR grant_id < $3)
       ORDER BY grant_id DESC LIMIT $4`,
      [accountId, new Date(), cursor, limit + 1],
    );
  }

  /** Resolves to those that were not revoked before. */
  async revoke(grantIds: string[]): Promise<Set<string>> {
    const rows = await this.db.rows<{ grantId: string }>(
      `UPDATE sessions.oauth_grants SET revoked_at = $2, expires_at = least(expires_at, $2)
       WHERE grant_id = ANY ($1) AND revoked_at IS NULL RETURNING grant_id`,
      [grantIds, new Date()],
    );
    return new Set(rows.map(({ grantId }) => grantId));
  }

  /** False if the grant has ended. */
  async extend(grantId: string, until: Date): Promise<boolean> {
    const changed = await this.db.run(
      `UPDATE sessions.oauth_grants SET expires_at = greatest(expires_at, $2), last_used_at = $3
       WHERE grant_id = $1 AND revoked_at IS NULL`,
      [grantId, until, new Date()],
    );
    return changed === 1;
  }
}
