import { Injectable } from '@nestjs/common';
import { ApiError, formatExact, MAX_AMOUNT_MINOR } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox, page, type PageQuery } from '@tollgate/service';
import { balanceOf, creditsPlanNamed, exactBalanceOf, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { LedgerStore, type Entry } from './ledger.store.ts';
import { postFunds, postUsage, type Movement } from './postings.ts';

const POSTING_INTERVAL_MS = 3_600_000;
const ACCOUNTS_PER_RUN = 500;
const MAX_FUNDED = 1_000 * MAX_AMOUNT_MINOR;

export interface LedgerPage {
  entries: Entry[];
  nextCursor: string | null;
  balanceMinor: number;
  balanceExact: string;
}

@Injectable()
export class Ledger {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly store: LedgerStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    jobs.every('Posting usage to the ledger', POSTING_INTERVAL_MS, () => this.#postAllUsage());
  }

  /** Adds or removes credit. Gateways enforce the new balance as soon as the transaction commits. */
  move(accountId: string, currency: string, movement: Movement): Promise<Entry> {
    return this.db.transaction(async () => {
      const before = await this.accounts.lock(accountId);
      if (before.erased) throw new ApiError('not_found', 'There is no such account.');
      const { account, postings } = postFunds(before, movement);
      if (Math.abs(account.fundedMinor) > MAX_FUNDED) {
        throw new ApiError('conflict', `An account can be given at most ${MAX_FUNDED} minor units in all.`);
      }
      const { kind, amountMinor } = movement;
      const warned = amountMinor > 0 ? { ...account.warned, credits: undefined } : account.warned;
      await this.accounts.save([{ ...account, warned }]);
      const entry = (await this.store.append(postings.map((posting) => ({ ...posting, currency })))).at(-1);
      if (!entry) throw new Error('A movement left no entry');
      await this.invalidations.add(accountId, ['billing']);

      const data = { balanceMinor: entry.balanceMinor, currency, amountMinor: Math.abs(amountMinor) };
      if (amountMinor > 0) await this.outbox.emit('credits.added', accountId, data);
      else if (kind === 'refund' || kind === 'dispute') {
        await this.outbox.emit('credits.reversed', accountId, { ...data, cause: kind });
      }
      return entry;
    });
  }

  /** The first page opens with the usage that has no entry yet, so the entries always add up to the balance. */
  list(accountId: string, query: PageQuery): Promise<LedgerPage> {
    return this.db.transaction(async () => {
      const account = await this.accounts.lock(accountId);
      const stored = await this.store.list(accountId, query.limit + 1, query.cursor);
      const pending = (query.cursor ? [] : postUsage(account).postings).map((posting) => ({
        ...posting,
        // Sorts just after the newest entry, so that it serves as a cursor too.
        entryId: `led_${Number(stored[0]?.entryId.slice('led_'.length) ?? 0) + 1}`,
        currency: this.currencyOf(account),
        createdAt: new Date(),
        pending: true,
      }));
      const { items, nextCursor } = page<Entry>([...pending, ...stored], query, (entry) => entry.entryId);
      return {
        entries: items,
        nextCursor,
        balanceMinor: balanceOf(account),
        balanceExact: formatExact(exactBalanceOf(account)),
      };
    });
  }

  currencyOf({ plan }: Account): string | null {
    return creditsPlanNamed(this.runtime.config, plan)?.currency ?? null;
  }

  async #postAllUsage(): Promise<void> {
    for (let after: string | undefined = ''; after !== undefined;) {
      const accountIds = await this.store.accountsWithUnpostedUsage(after, ACCOUNTS_PER_RUN);
      after = accountIds.at(-1);
      if (after !== undefined) await this.db.transaction(() => this.#postUsageOf(accountIds));
    }
  }

  async #postUsageOf(accountIds: string[]): Promise<void> {
    const posted = (await this.accounts.lockAll(accountIds)).map(postUsage);
    await this.accounts.save(posted.map(({ account }) => account));
    await this.store.append(
      posted.flatMap(({ account, postings }) =>
        postings.map((one) => ({ ...one, currency: this.currencyOf(account) })),
      ),
    );
  }
}
