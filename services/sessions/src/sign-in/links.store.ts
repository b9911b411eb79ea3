import { Injectable } from '@nestjs/common';
import { Database, Pruning } from '@tollgate/service';

export interface LinkRow {
  accountId: string;
  memberId: string;
  provesAddress: boolean;
  next: string | null;
  expiresAt: Date;
}

/** A link that makes an account when it is used. */
export interface SignUpLinkRow {
  email: string;
  accountName: string;
  next: string | null;
  expiresAt: Date;
}

export interface LinkRequestRow {
  email: string;
  next?: string | null;
  /** Set by a request to sign up. */
  newAccountName?: string | null;
}

@Injectable()
export class LinkStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('links', 'expires_at', 0);
    pruning.keep('sign_up_links', 'expires_at', 0);
    pruning.keep('link_requests', 'created_at', 3_600_000);
  }

  async queueRequest({ email, next, newAccountName }: LinkRequestRow): Promise<void> {
    await this.db.run(
      'INSERT INTO sessions.link_requests (email, next, new_account_name, created_at) VALUES ($1, $2, $3, $4)',
      [email, next, newAccountName, new Date()],
    );
  }

  takeRequest(): Promise<LinkRequestRow | undefined> {
    return this.db.first(
      `DELETE FROM sessions.link_requests WHERE position = (
         SELECT position FROM sessions.link_requests ORDER BY position LIMIT 1 FOR UPDATE SKIP LOCKED)
       RETURNING email, next, new_account_name`,
    );
  }

  async insert(hash: Buffer, link: LinkRow): Promise<void> {
    await this.db.run('INSERT INTO sessions.links VALUES ($1, $2, $3, $4, $5, $6)', [
      hash,
      link.accountId,
      link.memberId,
      link.provesAddress,
      link.next,
      link.expiresAt,
    ]);
  }

  find(hash: Buffer): Promise<LinkRow | undefined> {
    return this.db.first('SELECT * FROM sessions.links WHERE hash = $1 AND expires_at > $2', [hash, new Date()]);
  }

  async insertSignUp(hash: Buffer, { email, accountName, next, expiresAt }: SignUpLinkRow): Promise<void> {
    const values = [hash, email, accountName, next, expiresAt];
    await this.db.run('INSERT INTO sessions.sign_up_links VALUES ($1, $2, $3, $4, $5)', values);
  }

  findSignUp(hash: Buffer): Promise<SignUpLinkRow | undefined> {
    return this.db.first('SELECT * FROM sessions.sign_up_links WHERE hash = $1 AND expires_at > $2', [
      hash,
      new Date(),
    ]);
  }

  /** Atomic: of concurrent callers, exactly one gets true. */
  async consume(hash: Buffer): Promise<boolean> {
    const deleteFrom = (table: string): Promise<number> =>
      this.db.run(`DELETE FROM sessions.${table} WHERE hash = $1`, [hash]);
    return (await deleteFrom('links')) === 1 || (await deleteFrom('sign_up_links')) === 1;
  }
}
