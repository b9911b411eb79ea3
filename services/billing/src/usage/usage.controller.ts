import { Controller } from '@nestjs/common';
import { planOf } from '@tollgate/config';
import type { AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountEndpoint, CurrentCaller, ValidQuery, type Download } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { seriesAsCsv, UsageSeries, type Series } from './usage-series.ts';
import { summarise } from './usage-summary.ts';
import { seriesQuery, seriesView, usageView, type SeriesQuery, type UsageView } from './usage.schemas.ts';

@Controller()
export class UsageController {
  constructor(
    private readonly accounts: AccountStore,
    private readonly series: UsageSeries,
    private readonly runtime: Runtime,
  ) {}

  @AccountEndpoint('GET /usage', {
    summary: 'Read the trial, the balance, the quota and the call counts',
    scope: 'usage.read',
    anySecretKey: true,
    response: usageView,
  })
  async summary(@CurrentCaller() caller: AccountCaller): Promise<UsageView> {
    const account = await this.accounts.read(caller.accountId);
    // The gateway's copy of the overrides is current. Billing's own follows by event, and serves if the gateway sends none.
    return summarise(
      account,
      caller.plan,
      planOf(this.runtime.config, { plan: caller.plan, overrides: caller.overrides ?? account.overrides }),
      Date.now(),
    );
  }

  @AccountEndpoint('GET /usage/series', {
    summary: 'Read usage by hour or day, as JSON or CSV',
    scope: 'usage.read',
    query: seriesQuery,
    response: seriesView,
    document: { downloads: ['text/csv'] },
  })
  async readSeries(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() query: SeriesQuery,
  ): Promise<Series | Download> {
    const environment = query.environment ?? (caller.kind === 'operator' ? 'live' : caller.environment);
    const series = await this.series.read(caller.accountId, { ...query, environment });
    return query.format === 'csv' ? seriesAsCsv(series) : series;
  }
}
