import type { ServiceDefinition } from '@tollgate/service';
import { AccountsModule } from './accounts/accounts.module.ts';
import { AutoTopUpModule } from './auto-top-up/auto-top-up.module.ts';
import { CheckoutModule } from './checkout/checkout.module.ts';
import { CreditsModule } from './credits/credits.module.ts';
import { CustomersModule } from './customers/customers.module.ts';
import { MetersModule } from './meters/meters.module.ts';
import { usageAndCredits } from './migrations/100-usage-and-credits.ts';
import { stripe } from './migrations/101-stripe.ts';
import { planOverrides } from './migrations/102-plan-overrides.ts';
import { erasedCustomers } from './migrations/103-erased-customers.ts';
import { meteredUsage } from './migrations/104-metered-usage.ts';
import { autoTopUps } from './migrations/105-auto-top-ups.ts';
import { requestLog } from './migrations/106-request-log.ts';
import { RequestLogModule } from './request-log/request-log.module.ts';
import { SetupCheckModule } from './setup-check/setup-check.module.ts';
import { StripeEventsModule } from './stripe-events/stripe-events.module.ts';
import { UnreadableUsageModule } from './unreadable-usage/unreadable-usage.module.ts';
import { UsageModule } from './usage/usage.module.ts';

export const service: ServiceDefinition = {
  name: 'billing',
  modules: [
    AccountsModule,
    AutoTopUpModule,
    CheckoutModule,
    CreditsModule,
    CustomersModule,
    MetersModule,
    RequestLogModule,
    SetupCheckModule,
    StripeEventsModule,
    UnreadableUsageModule,
    UsageModule,
  ],
  migrations: [usageAndCredits, stripe, planOverrides, erasedCustomers, meteredUsage, autoTopUps, requestLog],
};
