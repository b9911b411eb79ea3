import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { StripeEventStore } from '../stripe-events/stripe-events.store.ts';
import { TaskStore } from '../stripe-events/tasks.store.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.ts';
import { AccountEventsController } from './account-events.controller.ts';
import { CustomerOwners } from './customer-owners.ts';
import { CustomerSync } from './customer-sync.ts';
import { CustomerStore } from './customers.store.ts';
import { DueCustomers } from './due-customers.ts';

@Module({
  imports: [AccountsModule, CreditsModule, StripeModule, SubscriptionsModule],
  controllers: [AccountEventsController],
  providers: [CustomerOwners, CustomerStore, CustomerSync, DueCustomers, MeterStore, StripeEventStore, TaskStore],
  exports: [CustomerStore, CustomerSync, DueCustomers],
})
export class CustomersModule {}
