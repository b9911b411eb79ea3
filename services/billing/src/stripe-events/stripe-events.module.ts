import { Module } from '@nestjs/common';
import { CustomersModule } from '../customers/customers.module.ts';
import { PermissionAlerts } from '../event-log/permission-alerts.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { InboxMetrics } from './inbox-metrics.ts';
import { Reconciliation } from './reconciliation.ts';
import { StripeEventsController } from './stripe-events.controller.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { StripeInbox } from './stripe-inbox.ts';
import { StripeWebhookController } from './stripe-webhook.controller.ts';
import { TaskStore } from '../stripe/tasks.store.ts';

@Module({
  imports: [CustomersModule, StripeModule],
  controllers: [StripeEventsController, StripeWebhookController],
  providers: [InboxMetrics, MeterStore, PermissionAlerts, Reconciliation, EventLogStore, StripeInbox, TaskStore],
})
export class StripeEventsModule {}
