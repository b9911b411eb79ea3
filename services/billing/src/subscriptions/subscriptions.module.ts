import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { BillingStatusStore } from './billing-status.store.ts';
import { BillingStatusUpdater } from './billing-status-updater.ts';

@Module({
  imports: [AccountsModule],
  providers: [MeterStore, BillingStatusUpdater, BillingStatusStore],
  exports: [BillingStatusUpdater, BillingStatusStore],
})
export class SubscriptionsModule {}
