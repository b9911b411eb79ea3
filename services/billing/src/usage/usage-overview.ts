import { Injectable } from '@nestjs/common';
import { planOf } from '@tollgate/config';
import { formatExact, spendLimitPeriod, type AccountCaller } from '@tollgate/contracts';
import { Counters, CREDIT_BUDGET } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { includedOf, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { SpendLimitStore } from './spend-limits.store.ts';
import { summarise } from './usage-summary.ts';
import type { UsageView } from './usage.schemas.ts';

/** Builds the response of `GET /usage`. */
@Injectable()
export class UsageOverview {
  constructor(
    private readonly accounts: AccountStore,
    private readonly spendLimits: SpendLimitStore,
    private readonly counters: Counters,
    private readonly runtime: Runtime,
  ) {}

  async read(caller: AccountCaller): Promise<UsageView> {
    const { accountId } = caller;
    const now = Date.now();
    const account = await this.accounts.read(accountId);
    // The gateway's copy of the overrides is current. Billing's own follows by event, and serves if the gateway sends none.
    const plan = planOf(this.runtime.config, { plan: caller.plan, overrides: caller.overrides ?? account.overrides });
    const budget = plan?.prices && (includedOf(account, plan, now)?.budget ?? CREDIT_BUDGET);
    // Without Redis the holds are unknown, and the rest is still worth reading.
    const held =
      budget && this.counters.connected ? await this.counters.readHeld(accountId, [budget]).catch(() => 0n) : 0n;
    return {
      ...summarise(account, caller.plan, plan, now),
      heldExact: formatExact(held),
      spendLimit: await this.#spendLimitView(account, now),
    };
  }

  async #spendLimitView({ accountId, spendLimit }: Account, now: number): Promise<UsageView['spendLimit']> {
    if (!spendLimit) return null;
    const { limitId, amountMinor, per } = spendLimit;
    const { start, end } = spendLimitPeriod(per, now);
    const total = (await this.spendLimits.readAll([{ accountId, limitId }])).get(limitId);
    const usedExact = formatExact(total?.periodStart === start ? total.used : 0n);
    return { amountMinor, per, usedExact, resetsAt: per === 'total' ? null : new Date(end).toISOString() };
  }
}
