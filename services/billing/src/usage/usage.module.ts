import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { BatchStore } from './batches.store.ts';
import { PostedUsage } from './posted-usage.ts';
import { RollUp } from './roll-up.ts';
import { SeriesStore } from './series.store.ts';
import { SpendLimitsController } from './spend-limits.controller.ts';
import { SpendLimitStore } from './spend-limits.store.ts';
import { UsageDrain } from './usage-drain.ts';
import { UsageOverview } from './usage-overview.ts';
import { UsageRecorder } from './usage-recorder.ts';
import { UsageSeries } from './usage-series.ts';
import { UsageController } from './usage.controller.ts';

@Module({
  imports: [AccountsModule, CreditsModule],
  controllers: [SpendLimitsController, UsageController],
  providers: [
    BatchStore,
    PostedUsage,
    RollUp,
    SeriesStore,
    SpendLimitStore,
    UsageDrain,
    UsageOverview,
    UsageRecorder,
    UsageSeries,
  ],
})
export class UsageModule {}
