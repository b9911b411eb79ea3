import { isDeepStrictEqual } from 'node:util';
import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { formatExact, spendLimitPeriod, type ActiveSpendLimit, type QueryRequest } from '@tollgate/contracts';
import { spendLimitBudget } from '@tollgate/counters';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { RollUp } from './roll-up.ts';
import { SeriesStore } from './series.store.ts';
import { blankTotal, SpendLimitStore, type SpendLimitTotal } from './spend-limits.store.ts';
import { UsageDrain } from './usage-drain.ts';

@Controller()
export class SpendLimitsController {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly store: SpendLimitStore,
    private readonly series: SeriesStore,
    private readonly drain: UsageDrain,
    private readonly rollUp: RollUp,
  ) {}

  @MessagePattern('billing.spendLimitTotals')
  async totals({ accountId, limits }: QueryRequest<'billing.spendLimitTotals'>): Promise<Record<string, string>> {
    const totals = await this.#read(accountId, limits);
    if (limits.some((limit) => !isDeepStrictEqual(totals.get(limit.limitId)?.settings, limit))) {
      await this.#saveSettings(accountId, limits);
    }
    return Object.fromEntries(
      totals.values().map((total) => [spendLimitBudget(total.limitId, total.periodStart), formatExact(total.used)]),
    );
  }

  @MessagePattern('billing.startSpendLimit')
  async start({ accountId, limit, keyIds }: QueryRequest<'billing.startSpendLimit'>): Promise<null> {
    await this.drain.catchUp();
    await this.rollUp.catchUp();
    const { start } = spendLimitPeriod(limit.per, Date.now());
    const used = await this.series.costSince(accountId, keyIds, new Date(start));
    await this.db.transaction(async () => {
      if ((await this.accounts.lock(accountId)).erased || (await this.#read(accountId, [limit])).size > 0) return;
      await this.store.save([{ ...blankTotal(accountId, limit.limitId), settings: limit, periodStart: start, used }]);
    });
    return null;
  }

  #read(accountId: string, limits: ActiveSpendLimit[]): Promise<Map<string, SpendLimitTotal>> {
    return this.store.readAll(limits.map(({ limitId }) => ({ accountId, limitId })));
  }

  /** A new amount has its own warnings. */
  #saveSettings(accountId: string, limits: ActiveSpendLimit[]): Promise<void> {
    return this.db.transaction(async () => {
      if ((await this.accounts.lock(accountId)).erased) return;
      const totals = await this.#read(accountId, limits);
      await this.store.save(
        limits.map((settings) => {
          const periodStart = spendLimitPeriod(settings.per, Date.now()).start;
          const total = totals.get(settings.limitId) ?? { ...blankTotal(accountId, settings.limitId), periodStart };
          const warnedLevel = total.settings?.amountMinor === settings.amountMinor ? total.warnedLevel : 0;
          return { ...total, settings, warnedLevel };
        }),
      );
    });
  }
}
