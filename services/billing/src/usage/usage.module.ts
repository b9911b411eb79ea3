import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { BatchStore } from './batches.store.ts';
import { RollUp } from './roll-up.ts';
import { SeriesStore } from './series.store.ts';
import { UsageDrain } from './usage-drain.ts';
import { UsageSeries } from './usage-series.ts';
import { UsageController } from './usage.controller.ts';

@Module({
  imports: [AccountsModule, CreditsModule],
  controllers: [UsageController],
  providers: [BatchStore, RollUp, SeriesStore, UsageDrain, UsageSeries],
})
export class UsageModule {}
