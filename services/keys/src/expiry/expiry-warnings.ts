import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { ExpiryStore } from './expiry.store.ts';
import { daysLeft, nextWarning } from './warning-schedule.ts';

/** Warnings that fell due while Tollgate was stopped become one, which gives the days that are really left. */
@Injectable()
export class ExpiryWarnings {
  constructor(
    db: Database,
    private readonly store: ExpiryStore,
    private readonly outbox: Outbox,
    jobs: Jobs,
  ) {
    jobs.every('Warning of expiring keys', 10_000, () => db.transaction(() => this.#warnSome()));
  }

  async #warnSome(): Promise<boolean> {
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
