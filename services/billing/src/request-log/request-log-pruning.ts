import { Injectable } from '@nestjs/common';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { excessOf } from './excess.ts';
import { RequestLogStore } from './request-log.store.ts';

const INTERVAL_MS = 10 * 60_000;
const BATCH_SIZE = 5_000;
const HOUR_MS = 3_600_000;

/** Holds the request log to `retention` and `maxEntries`. */
@Injectable()
export class RequestLogPruning {
  constructor(
    private readonly runtime: Runtime,
    private readonly db: Database,
    private readonly store: RequestLogStore,
    pruning: Pruning,
    jobs: Jobs,
  ) {
    pruning.keep('omitted_requests', 'hour', () => runtime.config.requestLog.retention + HOUR_MS);
    jobs.every('Pruning billing.requests', INTERVAL_MS, () => this.#prune());
  }

  async #prune(): Promise<boolean> {
    const { retention, maxEntries } = this.runtime.config.requestLog;
    if ((await this.store.deleteOlderThan(Date.now() - retention, BATCH_SIZE)) === BATCH_SIZE) return true;
    // Replicas that counted at the same time would each delete the excess.
    await this.db.transaction(async () => {
      if (!(await this.store.tryLockForTrimming())) return;
      for (const excess of excessOf(await this.store.holdingsIfOver(maxEntries), maxEntries))
        await this.store.deleteOldest(excess);
    });
    return false;
  }
}
