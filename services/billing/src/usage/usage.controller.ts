import { Controller, Headers } from '@nestjs/common';
import { ApiError, type AccountCaller } from '@tollgate/contracts';
import {
  AccountEndpoint,
  CurrentCaller,
  OperatorEndpoint,
  ValidBody,
  ValidQuery,
  type Download,
} from '@tollgate/service';
import { PostedUsage } from './posted-usage.ts';
import { UsageOverview } from './usage-overview.ts';
import { seriesAsCsv, UsageSeries, type Series } from './usage-series.ts';
import {
  newUsage,
  postedUsageView,
  seriesQuery,
  seriesView,
  usageView,
  type NewUsage,
  type PostedUsageView,
  type SeriesQuery,
  type UsageView,
} from './usage.schemas.ts';

@Controller()
export class UsageController {
  constructor(
    private readonly overview: UsageOverview,
    private readonly series: UsageSeries,
    private readonly posted: PostedUsage,
  ) {}

  @AccountEndpoint('GET /usage', {
    summary: 'Read the trial, the balance, the quota and the call counts',
    scope: 'usage.read',
    anySecretKey: true,
    response: usageView,
  })
  summary(@CurrentCaller() caller: AccountCaller): Promise<UsageView> {
    return this.overview.read(caller);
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
    return query.format === 'csv' ? seriesAsCsv(series, query) : series;
  }

  @OperatorEndpoint('POST /accounts/:accountId/usage', {
    summary: 'Record usage that is known only after its call',
    status: 201,
    body: newUsage,
    response: postedUsageView,
    document: { description: 'It needs an Idempotency-Key, and is never refused for lack of credit.' },
  })
  post(
    @CurrentCaller() caller: AccountCaller,
    @ValidBody() body: NewUsage,
    @Headers('idempotency-key') idempotencyKey: string | undefined,
  ): Promise<PostedUsageView> {
    if (idempotencyKey !== undefined) return this.posted.post(caller, body);
    throw new ApiError('invalid_request', 'Idempotency-Key: is required, so that a retry cannot charge twice.');
  }
}
