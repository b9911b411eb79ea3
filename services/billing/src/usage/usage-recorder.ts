import { Injectable } from '@nestjs/common';
import { planOf } from '@tollgate/config';
import { formatExact, INSTALLATION } from '@tollgate/contracts';
import { parseBudgetName, spendLimitBudget, type CommittedTotals, type UsageBatch } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { Invalidations, Outbox } from '@tollgate/service';
import type { Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUpStore } from '../credits/auto-top-ups.store.ts';
import { LedgerStore } from '../credits/ledger.store.ts';
import { Ledger } from '../credits/ledger.ts';
import { applyBatch } from './apply-batch.ts';
import { abuseSignalEvents } from './credential-usage.ts';
import { RollUp } from './roll-up.ts';
import { blankTotal, SpendLimitStore, type SpendLimitTotal } from './spend-limits.store.ts';
import { spendLimitWarning, warningsDue } from './warnings.ts';

function spendLimitsIn({
  accountId,
  metered,
}: UsageBatch): { accountId: string; limitId: string; name: string; periodStart: number }[] {
  return [...(metered?.budgets.keys() ?? [])].flatMap((name) => {
    const { prefix, periodStart, subject } = parseBudgetName(name);
    return prefix === 'limit' ? { accountId, limitId: subject, name, periodStart } : [];
  });
}

function lackedCredit({ calls, metered }: UsageBatch): boolean {
  return (metered?.calls ?? calls).some(({ outcome }) => outcome === 'insufficient_credits');
}

/** Adds usage to balances, limits and the series, and emits the warnings that it makes due. */
@Injectable()
export class UsageRecorder {
  constructor(
    private readonly accounts: AccountStore,
    private readonly spendLimits: SpendLimitStore,
    private readonly rollUp: RollUp,
    private readonly ledger: Ledger,
    private readonly entries: LedgerStore,
    private readonly autoTopUps: AutoTopUpStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  /**
   * Call it in a transaction that has locked the accounts. It adds the `fresh` batches, and returns the totals of every
   * account with the budgets that `all` batches name.
   */
  async record(locked: Account[], all: UsageBatch[], fresh: UsageBatch[]): Promise<Map<string, CommittedTotals>> {
    const now = Date.now();
    const accounts = new Map(locked.map((account) => [account.accountId, account]));
    const limits = await this.spendLimits.readAll(all.flatMap(spendLimitsIn));
    if (fresh.length > 0) {
      for (const batch of fresh) {
        const account = await this.#apply(ofAccount(accounts, batch), batch, now);
        accounts.set(batch.accountId, account);
        if (batch.metered) await this.#addToSpendLimits(account, batch, limits);
      }
      await this.accounts.save([...new Set(fresh.map((batch) => ofAccount(accounts, batch)))]);
      await this.spendLimits.save([...limits.values()]);
      await this.autoTopUps.rearmRefused(fresh.filter(lackedCredit).map(({ accountId }) => accountId));
      await this.rollUp.append(fresh, now);
      for (const event of abuseSignalEvents(fresh)) await this.outbox.emit('usage.recorded', INSTALLATION, event);
    }
    for (const total of limits.values()) {
      const account = ofAccount(accounts, total);
      account.budgetsUsed[spendLimitBudget(total.limitId, total.periodStart)] = formatExact(total.used);
    }
    return accounts;
  }

  /** Runs no SQL in the usual case, where there is no write-off and no warning. */
  async #apply(before: Account, batch: UsageBatch, now: number): Promise<Account> {
    const { config } = this.runtime;
    const { account, postings } = applyBatch(before, batch, now, config);
    if (postings.length > 0) {
      await this.entries.append(postings.map((posting) => ({ ...posting, currency: this.ledger.currencyOf(account) })));
      await this.invalidations.add(account.accountId, ['billing']);
    }
    const plan = planOf(config, account);
    if (!plan) return account;
    const { warned, warnings } = warningsDue(account, plan, now, batch.metered?.refusedBy);
    for (const { type, data } of warnings) await this.outbox.emit(type, account.accountId, data);
    return { ...account, warned };
  }

  async #addToSpendLimits(account: Account, batch: UsageBatch, limits: Map<string, SpendLimitTotal>): Promise<void> {
    for (const { accountId, limitId, name, periodStart } of spendLimitsIn(batch)) {
      const before = limits.get(limitId) ?? blankTotal(accountId, limitId);
      // Only the latest period limits anything.
      if (periodStart < before.periodStart) continue;
      const total = periodStart > before.periodStart ? { ...before, periodStart, used: 0n, warnedLevel: 0 } : before;
      total.used += batch.metered?.budgets.get(name) ?? 0n;
      limits.set(limitId, total);
      const currency = planOf(this.runtime.config, account)?.currency;
      const due = currency && spendLimitWarning(total, currency, batch.metered?.refusedBy.has(name) ?? false);
      if (!due) continue;
      total.warnedLevel = due.level;
      await this.outbox.emit(due.type, accountId, due.data);
    }
  }
}

export function ofAccount<Value>(all: Map<string, Value>, { accountId }: { accountId: string }): Value {
  const value = all.get(accountId);
  if (!value) throw new Error(`The account ${accountId} was not locked`);
  return value;
}
