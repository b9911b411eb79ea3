import { Injectable } from '@nestjs/common';
import { Bus } from '@tollgate/bus';
import { INVALIDATION_TOPIC } from '@tollgate/contracts';
import { Counters } from '@tollgate/counters';
import { Jobs } from '@tollgate/runtime';
import { Database } from '../database/database.ts';

interface PendingInvalidation {
  position: number;
  accountId: string;
  subjects: string[];
}

/**
 * Makes gateways drop cached snapshots, by deleting their cache versions after the commit and before the response. A
 * row commits with the change and is retried, so neither a crash nor a Redis outage can lose an invalidation.
 */
@Injectable()
export class Invalidations {
  readonly #table: string;

  constructor(
    private readonly db: Database,
    private readonly counters: Counters,
    private readonly bus: Bus,
    jobs: Jobs,
  ) {
    this.#table = `${db.schema}.invalidations`;
    jobs.every('Repeating invalidations', 500, () => this.#retryPending());
  }

  /**
   * Subjects are "account", "billing", "imports" or credential ids. Call it even if the change had already been made:
   * the process that made it may have died before invalidating.
   */
  async add(accountId: string, subjects: readonly string[]): Promise<void> {
    if (subjects.length === 0) return;
    const pending = await this.db.one<PendingInvalidation>(
      `INSERT INTO ${this.#table} (account_id, subjects) VALUES ($1, $2) RETURNING position, account_id, subjects`,
      [accountId, subjects],
    );
    this.db.afterCommit(() => this.#apply([pending]).catch(() => undefined));
  }

  /** Applies the account's pending invalidations. Needed before an idempotent response is replayed. */
  async flush(accountId: string): Promise<void> {
    const pending = await this.db.rows<PendingInvalidation>(`SELECT * FROM ${this.#table} WHERE account_id = $1`, [
      accountId,
    ]);
    await this.#apply(pending).catch(() => undefined);
  }

  async #retryPending(): Promise<boolean> {
    const pending = await this.db.rows<PendingInvalidation>(
      `SELECT * FROM ${this.#table} WHERE created_at < now() - interval '1 second' ORDER BY position DESC LIMIT 200`,
    );
    await this.#apply(pending);
    return pending.length === 200;
  }

  async #apply(pending: PendingInvalidation[]): Promise<void> {
    if (pending.length === 0) return;
    // The broadcast reaches a gateway whose Redis is not the one we can reach.
    for (const { accountId, subjects } of pending) {
      for (let start = 0; start < subjects.length; start += 5_000) {
        this.bus.broadcast(INVALIDATION_TOPIC, { accountId, subjects: subjects.slice(start, start + 5_000) });
      }
    }
    await Promise.all(pending.map(({ accountId, subjects }) => this.counters.invalidate(accountId, subjects)));
    await this.db.run(`DELETE FROM ${this.#table} WHERE position = ANY ($1)`, [pending.map((one) => one.position)]);
  }
}
