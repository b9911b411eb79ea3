import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface Link {
  accountId: string;
  tokenHash: Buffer;
  /** Where it was sent. */
  email: string;
  expiresAt: Date;
}

/** An account has at most one link, so a new link invalidates the previous one. */
@Injectable()
export class FirstKeyStore {
  constructor(private readonly db: Database) {}

  async replace({ accountId, tokenHash, email, expiresAt }: Link): Promise<void> {
    await this.db.run(
      `INSERT INTO keys.first_key_links VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id) DO UPDATE SET token_hash = $2, email = $3, expires_at = $4`,
      [accountId, tokenHash, email, expiresAt],
    );
  }

  findUsable(tokenHash: Buffer): Promise<Link | undefined> {
    const sql = 'SELECT * FROM keys.first_key_links WHERE token_hash = $1 AND expires_at > $2';
    return this.db.first(sql, [tokenHash, new Date()]);
  }

  async remove(accountId: string): Promise<void> {
    await this.db.run('DELETE FROM keys.first_key_links WHERE account_id = $1', [accountId]);
  }
}
