import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { ExpiryStore } from './expiry.store.ts';
import { daysLeft, nextWarning } from '../api-keys/expiry-warning-schedule.ts';

/** Emits `key.expiring`. Warnings missed while Tollgate was stopped are merged into one, with the true days left. */
@Injectable()
export class ExpiryWarnings {
  constructor(
    db: Database,
    private readonly store: ExpiryStore,
    private readonly outbox: Outbox,
    jobs: Jobs,
  ) {
    jobs.every('Warning of expiring keys', 10_000, () => db.transaction(() => this.#warnBatch()));
  }

  async #warnBatch(): Promise<boolean> {
    const due = await this.store.lockDue();
    if (due.length === 0) return false;
    const now = Date.now();
    const events = due
      .filter(({ expiresAt }) => expiresAt.getTime() > now)
      .map((key) => ({
        accountId: key.accountId,
        data: { ...key, expiresAt: key.expiresAt.toISOString(), daysLeft: daysLeft(key.expiresAt, now) },
      }));
    await this.outbox.emitAll('key.expiring', events);
    await this.store.schedule(
      due.map((key) => key.keyId),
      due.map((key) => nextWarning(key.expiresAt, now)),
    );
    return true;
  }
}
