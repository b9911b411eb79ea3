import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { MetersModule } from '../meters/meters.module.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { TaskStore } from '../stripe/tasks.store.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.ts';
import { AccountEventsController } from './account-events.controller.ts';
import { CustomerOwners } from './customer-owners.ts';
import { CustomerSync } from './customer-sync.ts';
import { CustomerStore } from './customers.store.ts';
import { ErasedCustomers } from './erased-customers.ts';
import { SyncScheduler } from './sync-scheduler.ts';

@Module({
  imports: [AccountsModule, CreditsModule, MetersModule, StripeModule, SubscriptionsModule],
  controllers: [AccountEventsController],
  providers: [
    CustomerOwners,
    CustomerStore,
    CustomerSync,
    ErasedCustomers,
    SyncScheduler,
    MeterStore,
    EventLogStore,
    TaskStore,
  ],
  exports: [CustomerStore, CustomerSync, SyncScheduler],
})
export class CustomersModule {}
