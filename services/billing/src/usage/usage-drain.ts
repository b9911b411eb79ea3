import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { planOf } from '@tollgate/config';
import { INSTALLATION } from '@tollgate/contracts';
import { Counters, type UsageBatch } from '@tollgate/counters';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import type { Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { LedgerStore } from '../credits/ledger.store.ts';
import { Ledger } from '../credits/ledger.ts';
import { applyBatch, BATCH_ID_RETENTION_MS, isReplayed } from './apply-batch.ts';
import { BatchStore } from './batches.store.ts';
import { abuseSignalEvents } from './credential-usage.ts';
import { RollUp } from './roll-up.ts';
import { warningsDue } from './warnings.ts';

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
    private readonly rollUp: RollUp,
    private readonly ledger: Ledger,
    private readonly entries: LedgerStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Recording usage', DRAIN_INTERVAL_MS, async () => (await this.#run()) === ACCOUNTS_PER_RUN);
    jobs.every('Forgetting usage batches', 60_000, () => this.#pruneBatchIds());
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
        await this.counters.acknowledgeUsage(batches.map((batch) => ({ batch, totals: accountOf(totals, batch) })));
      }
      this.#successfulRuns++;
      return batches.length;
    } catch (error) {
      this.#successfulRuns = 0;
      throw error;
    }
  }

  async #commit(batches: UsageBatch[]): Promise<Map<string, Account>> {
    const now = Date.now();
    const locked = await this.accounts.lockAll(batches.map((batch) => batch.accountId));
    const accounts = new Map(locked.map((account) => [account.accountId, account]));
    const wanted = batches.filter((batch) => {
      const account = accountOf(accounts, batch);
      return !account.erased && !isReplayed(account, batch, now);
    });
    const fresh = await this.batches.claim(wanted);
    if (fresh.length === 0) return accounts;

    for (const batch of fresh) accounts.set(batch.accountId, await this.#apply(accountOf(accounts, batch), batch, now));
    await this.accounts.save(fresh.map((batch) => accountOf(accounts, batch)));
    await this.rollUp.append(fresh, now);
    for (const event of abuseSignalEvents(fresh)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
    return accounts;
  }

  /** Runs no SQL in the usual case, where there is no write-off and no warning. */
  async #apply(before: Account, batch: UsageBatch, now: number): Promise<Account> {
    const { account, postings } = applyBatch(before, batch, now);
    if (postings.length > 0) {
      await this.entries.append(postings.map((posting) => ({ ...posting, currency: this.ledger.currencyOf(account) })));
      await this.invalidations.add(account.accountId, ['billing']);
    }
    const plan = planOf(this.runtime.config, account);
    if (!plan) return account;
    const { warned, warnings } = warningsDue(account, plan, now);
    for (const { type, data } of warnings) await this.outbox.emit(type, account.accountId, data);
    return { ...account, warned };
  }
}

function accountOf(accounts: Map<string, Account>, { accountId }: UsageBatch): Account {
  const account = accounts.get(accountId);
  if (!account) throw new Error(`The account ${accountId} was not locked`);
  return account;
}
