import { Injectable } from '@nestjs/common';
import { Database, Pruning } from '@tollgate/service';

export interface LinkRow {
  accountId: string;
  memberId: string;
  provesAddress: boolean;
  next: string | null;
  expiresAt: Date;
}

@Injectable()
export class LinkStore {
  constructor(
    private readonly db: Database,
    pruning: Pruning,
  ) {
    pruning.keep('links', 'expires_at', 0);
    pruning.keep('link_requests', 'created_at', 3_600_000);
  }

  async queueRequest(email: string, next: string | undefined): Promise<void> {
    await this.db.run('INSERT INTO sessions.link_requests (email, next, created_at) VALUES ($1, $2, $3)', [
      email,
      next,
      new Date(),
    ]);
  }

  takeRequest(): Promise<{ email: string; next: string | null } | undefined> {
    return this.db.first(
      `DELETE FROM sessions.link_requests WHERE position = (
         SELECT position FROM sessions.link_requests ORDER BY position LIMIT 1 FOR UPDATE SKIP LOCKED)
       RETURNING email, next`,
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

  /** Atomic: of concurrent callers, exactly one gets true. */
  async consume(hash: Buffer): Promise<boolean> {
    return (await this.db.run('DELETE FROM sessions.links WHERE hash = $1', [hash])) === 1;
  }
}
