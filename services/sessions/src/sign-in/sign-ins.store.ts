import { Injectable } from '@nestjs/common';
import type { CredentialSnapshot } from '@tollgate/contracts';
import { Database, Pruning } from '@tollgate/service';

export interface SignInRow {
  signInId: string;
  accountId: string;
  memberId: string;
  provenEmail: string | null;
  signedInAt: Date;
  expiresAt: Date;
  revokedAt: Date | null;
}

@Injectable()
export class SignInStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    // They outlast their expiry so that a person comes back to the account that they last used.
    pruning.keep('sign_ins', 'expires_at', 30 * 86_400_000);
  }

  async insert(row: SignInRow): Promise<void> {
    await this.db.run('INSERT INTO sessions.sign_ins VALUES ($1, $2, $3, $4, $5, $6)', [
      row.signInId,
      row.accountId,
      row.memberId,
      row.provenEmail,
      row.signedInAt,
      row.expiresAt,
    ]);
  }

  find(signInId: string): Promise<SignInRow | undefined> {
    return this.db.first('SELECT * FROM sessions.sign_ins WHERE sign_in_id = $1', [signInId]);
  }

  /** Those of these members that are neither revoked nor expired. */
  listActive(members: { accountId: string; memberId: string }[]): Promise<SignInRow[]> {
    return this.db.rows(
      `SELECT * FROM sessions.sign_ins WHERE account_id = ANY ($1) AND member_id = ANY ($2)
         AND revoked_at IS NULL AND expires_at > $3 ORDER BY sign_in_id`,
      [members.map(({ accountId }) => accountId), members.map(({ memberId }) => memberId), new Date()],
    );
  }

  /** False if it had ended already. */
  async revoke(signInId: string): Promise<boolean> {
    const sql = 'UPDATE sessions.sign_ins SET revoked_at = $2 WHERE sign_in_id = $1 AND revoked_at IS NULL';
    return (await this.db.run(sql, [signInId, new Date()])) === 1;
  }

  async lastAccountOf(email: string): Promise<string | undefined> {
    const sql = 'SELECT account_id FROM sessions.sign_ins WHERE proven_email = $1 ORDER BY sign_in_id DESC LIMIT 1';
    return (await this.db.first<{ accountId: string }>(sql, [email]))?.accountId;
  }

  snapshots(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.db.rows(
      `SELECT sign_in_id AS lookup, sign_in_id AS credential_id, account_id, member_id, 'dashboard' AS kind, NULL AS hash,
         'live' AS environment, '{}'::text[] AS scopes, CASE WHEN revoked_at IS NOT NULL THEN 0 END AS revoked_at,
         extract(epoch FROM expires_at) * 1000 AS expires_at
       FROM sessions.sign_ins WHERE sign_in_id = ANY ($1)`,
      [lookups],
    );
  }
}
