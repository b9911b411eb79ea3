import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { FirstKeyModule } from '../first-key/first-key.module.ts';
import { SuspensionsModule } from '../suspensions/suspensions.module.ts';
import { BillingController } from './billing.controller.ts';
import { BillingStore } from './billing.store.ts';
import { CustomerAccounts } from './customer-accounts.ts';
import { BillingStatusEnforcer } from './billing-status-enforcer.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule, FirstKeyModule, SuspensionsModule],
  controllers: [BillingController],
  providers: [BillingStore, CustomerAccounts, BillingStatusEnforcer],
})
export class BillingModule {}
