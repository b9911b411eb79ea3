import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { Counters, type CommittedTotals, type UsageBatch } from '@tollgate/counters';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { BATCH_ID_RETENTION_MS, isReplayed } from './apply-batch.ts';
import { BatchStore } from './batches.store.ts';
import { ofAccount, UsageRecorder } from './usage-recorder.ts';

const DRAIN_INTERVAL_MS = 750;
const ACCOUNTS_PER_RUN = 2_000;
const MAX_SHUTDOWN_RUNS = 10;
const RUNS_BEFORE_PRUNING = 60;

/** Moves usage from the counters to PostgreSQL: seal, commit once, acknowledge. A crash at any step only repeats it. */
@Injectable()
export class UsageDrain implements BeforeApplicationShutdown {
  #successfulRuns = 0;

  constructor(
    private readonly db: Database,
    private readonly counters: Counters,
    private readonly accounts: AccountStore,
    private readonly batches: BatchStore,
    private readonly recorder: UsageRecorder,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Recording usage', DRAIN_INTERVAL_MS, async () => (await this.#run()) >= ACCOUNTS_PER_RUN);
    jobs.every('Forgetting usage batches', 60_000, () => this.#pruneBatchIds());
  }

  /** Records what is counted by now, if the counters answer. It takes two runs: a sealed batch, then the open one. */
  async catchUp(): Promise<void> {
    if (this.counters.connected && (await this.#run()) > 0) await this.#run();
  }

  /** In-process counters are lost at exit, so drain them first. */
  async beforeApplicationShutdown(): Promise<void> {
    try {
      for (let run = 0; run < MAX_SHUTDOWN_RUNS && this.counters.connected; run++) {
        if ((await this.#run()) === 0) return;
      }
    } catch (err) {
      this.runtime.log.warn({ err }, 'The last usage could not be recorded before shutting down');
    }
  }

  /** Prunes batch ids, but only after draining has worked for a while: an outage can replay a very old batch. */
  async #pruneBatchIds(): Promise<boolean> {
    if (this.#successfulRuns < RUNS_BEFORE_PRUNING) return false;
    return this.batches.pruneBefore(new Date(Date.now() - BATCH_ID_RETENTION_MS));
  }

  async #run(): Promise<number> {
    try {
      const batches = await this.counters.takeUsageBatches(ACCOUNTS_PER_RUN);
      if (batches.length > 0) {
        const totals = await this.db.transaction(() => this.#commit(batches));
        await this.counters.acknowledgeUsage(batches.map((batch) => ({ batch, totals: ofAccount(totals, batch) })));
      }
      this.#successfulRuns++;
      return batches.length;
    } catch (error) {
      this.#successfulRuns = 0;
      throw error;
    }
  }

  async #commit(batches: UsageBatch[]): Promise<Map<string, CommittedTotals>> {
    const now = Date.now();
    const locked = await this.accounts.lockAll([...new Set(batches.map((batch) => batch.accountId))]);
    const accounts = new Map(locked.map((account) => [account.accountId, account]));
    const wanted = batches.filter((batch) => {
      const account = ofAccount(accounts, batch);
      return !account.erased && !isReplayed(account, batch, now);
    });
    return this.recorder.record(locked, batches, await this.batches.claim(wanted));
  }
}
