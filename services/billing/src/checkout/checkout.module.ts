import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { CreditsModule } from '../credits/credits.module.ts';
import { CustomersModule } from '../customers/customers.module.ts';
import { MetersModule } from '../meters/meters.module.ts';
import { StripeModule } from '../stripe/stripe.module.ts';
import { SubscriptionsModule } from '../subscriptions/subscriptions.module.ts';
import { BillingOverview } from './billing-overview.ts';
import { BillingController } from './billing.controller.ts';
import { HostedPages } from './hosted-pages.ts';
import { Orders } from './orders.ts';
import { PlanCatalogController } from './plan-catalog.controller.ts';
import { PlanCatalog } from './plan-catalog.ts';
import { PlanChanges } from './plan-changes.ts';
import { PlansForSale } from './plans-for-sale.ts';
import { SingleSubscription } from './single-subscription.ts';
import { SubscriptionUpdates } from './subscription-updates.ts';

@Module({
  imports: [AccountsModule, CreditsModule, CustomersModule, MetersModule, StripeModule, SubscriptionsModule],
  controllers: [BillingController, PlanCatalogController],
  providers: [
    BillingOverview,
    HostedPages,
    Orders,
    PlanCatalog,
    PlanChanges,
    PlansForSale,
    SingleSubscription,
    SubscriptionUpdates,
  ],
})
export class CheckoutModule {}
