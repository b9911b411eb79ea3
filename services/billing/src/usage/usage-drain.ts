import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import { Counters, type UsageBatch } from '@tollgate/counters';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { planNamed, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { LedgerStore } from '../credits/ledger.store.ts';
import { Ledger } from '../credits/ledger.ts';
import { applyBatch, BATCH_MEMORY, isBygone } from './apply-batch.ts';
import { BatchStore } from './batches.store.ts';
import { misuseEvents } from './credential-usage.ts';
import { RollUp } from './roll-up.ts';
import { warningsDue } from './warnings.ts';

const PAUSE = 750;
const ACCOUNTS_AT_ONCE = 2_000;
const LAST_ROUNDS = 10;
const ROUNDS_BEFORE_FORGETTING = 60;

/** Moves usage from the counters to PostgreSQL: seal, commit once, acknowledge. A crash at any step only repeats it. */
@Injectable()
export class UsageDrain implements BeforeApplicationShutdown {
  #goodRounds = 0;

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
    jobs.every('Recording usage', PAUSE, async () => (await this.#round()) === ACCOUNTS_AT_ONCE);
    jobs.every('Forgetting usage batches', 60_000, () => this.#forget());
  }

  /** Counters that live in this process end with it. */
  async beforeApplicationShutdown(): Promise<void> {
    try {
      for (let round = 0; round < LAST_ROUNDS && this.counters.connected; round++) {
        if ((await this.#round()) === 0) return;
      }
    } catch (err) {
      this.runtime.log.warn({ err }, 'The last usage could not be recorded before shutting down');
    }
  }

  /** Only once draining has worked for a while: after an outage, a batch that was counted long ago may come again. */
  async #forget(): Promise<boolean> {
    if (this.#goodRounds < ROUNDS_BEFORE_FORGETTING) return false;
    return this.batches.forgetBefore(new Date(Date.now() - BATCH_MEMORY));
  }

  async #round(): Promise<number> {
    try {
      const batches = await this.counters.takeUsageBatches(ACCOUNTS_AT_ONCE);
      if (batches.length > 0) {
        const totals = await this.db.transaction(() => this.#commit(batches));
        await this.counters.acknowledgeUsage(batches.map((batch) => ({ batch, totals: accountOf(totals, batch) })));
      }
      this.#goodRounds++;
      return batches.length;
    } catch (error) {
      this.#goodRounds = 0;
      throw error;
    }
  }

  async #commit(batches: UsageBatch[]): Promise<Map<string, Account>> {
    const now = Date.now();
    const locked = await this.accounts.lockAll(batches.map((batch) => batch.accountId));
    const accounts = new Map(locked.map((account) => [account.accountId, account]));
    const wanted = batches.filter((batch) => {
      const account = accountOf(accounts, batch);
      return !account.erased && !isBygone(account, batch, now);
    });
    const fresh = await this.batches.claim(wanted);
    if (fresh.length === 0) return accounts;

    for (const batch of fresh) accounts.set(batch.accountId, await this.#apply(accountOf(accounts, batch), batch, now));
    await this.accounts.save(fresh.map((batch) => accountOf(accounts, batch)));
    await this.rollUp.append(fresh, now);
    for (const event of misuseEvents(fresh)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
    return accounts;
  }

  /** It runs no statement unless there is something rare to tell. */
  async #apply(before: Account, batch: UsageBatch, now: number): Promise<Account> {
    const { account, postings } = applyBatch(before, batch, now);
    if (postings.length > 0) {
      await this.entries.append(postings.map((posting) => ({ ...posting, currency: this.ledger.currencyOf(account) })));
      await this.invalidations.add(account.accountId, ['billing']);
    }
    const plan = planNamed(this.runtime.config, account.plan);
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
