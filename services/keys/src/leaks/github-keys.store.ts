import { Injectable } from '@nestjs/common';
import { Database } from '@tollgate/service';

export interface KeyListRow {
  /** The public key that was asked for, if the list has it. */
  pem: string | null;
  fetchedAt: Date | null;
  /** Above zero while a fetch is under way, and after one has failed. */
  attempts: number;
  nextAttemptAt: Date;
}

/** GitHub's list of keys, and when it may next be fetched. All replicas share it, as they often share an address. */
@Injectable()
export class GithubKeyStore {
  constructor(private readonly db: Database) {}

  find(url: string, identifier: string): Promise<KeyListRow | undefined> {
    return this.db.first(
      'SELECT pems ->> $2 AS pem, fetched_at, attempts, next_attempt_at FROM keys.github_key_lists WHERE url = $1',
      [url, identifier],
    );
  }

  /** If a fetch is due, holds off others `until` then, and resolves to the number of this attempt. */
  async claim(url: string, until: Date): Promise<number | undefined> {
    const row = await this.db.first<{ attempts: number }>(
      `INSERT INTO keys.github_key_lists AS l (url, attempts, next_attempt_at) VALUES ($1, 1, $2)
       ON CONFLICT (url) DO UPDATE SET attempts = l.attempts + 1, next_attempt_at = $2 WHERE l.next_attempt_at <= $3
       RETURNING attempts`,
      [url, until, new Date()],
    );
    return row?.attempts;
  }

  async save(url: string, pems: Record<string, string>, nextAttemptAt: Date): Promise<void> {
    await this.db.run(
      `WITH others AS (DELETE FROM keys.github_key_lists WHERE url <> $1)
       UPDATE keys.github_key_lists SET pems = $2, fetched_at = $3, attempts = 0, next_attempt_at = $4 WHERE url = $1`,
      [url, JSON.stringify(pems), new Date(), nextAttemptAt],
    );
  }

  async postpone(url: string, nextAttemptAt: Date): Promise<void> {
    await this.db.run('UPDATE keys.github_key_lists SET next_attempt_at = $2 WHERE url = $1', [url, nextAttemptAt]);
  }
}
