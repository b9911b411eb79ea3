import { Controller } from '@nestjs/common';
import type { AccountCaller } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, OperatorEndpoint, ValidBody } from '@tollgate/service';
import { SyncScheduler } from '../customers/sync-scheduler.ts';
import {
  billingView,
  checkoutView,
  newCheckout,
  newPlanChange,
  newPortal,
  planChangeView,
  portalView,
  type BillingView,
  type CheckoutView,
  type NewCheckout,
  type NewPlanChange,
  type NewPortal,
  type PlanChangeView,
} from './billing.schemas.ts';
import { BillingOverview } from './billing-overview.ts';
import { HostedPages } from './hosted-pages.ts';
import { PlanChanges } from './plan-changes.ts';

@Controller()
export class BillingController {
  constructor(
    private readonly overview: BillingOverview,
    private readonly pages: HostedPages,
    private readonly planChanges: PlanChanges,
    private readonly scheduler: SyncScheduler,
  ) {}

  @AccountEndpoint('GET /billing', {
    summary: 'Read the plan, the subscription, the balance and what can be bought',
    scope: 'billing.read',
    response: billingView,
  })
  read(@CurrentCaller() caller: AccountCaller): Promise<BillingView> {
    return this.overview.read(caller);
  }

  @AccountEndpoint('POST /billing/checkout', {
    summary: 'Open Stripe Checkout, to subscribe or to buy credit',
    scope: 'billing.write',
    whileSuspended: true,
    status: 201,
    body: newCheckout,
    response: checkoutView,
  })
  checkout(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewCheckout): Promise<CheckoutView> {
    return this.pages.checkout(caller, body);
  }

  @AccountEndpoint('POST /billing/plan', {
    summary: "Change the subscription's plan, or preview that",
    scope: 'billing.write',
    // A scheduled change keeps the portal from cancelling, so a suspended account must be able to withdraw it.
    whileSuspended: true,
    body: newPlanChange,
    response: planChangeView,
  })
  changePlan(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewPlanChange): Promise<PlanChangeView> {
    return this.planChanges.change(caller, body);
  }

  @AccountEndpoint('POST /billing/portal', {
    summary: "Open Stripe's customer portal",
    scope: 'billing.write',
    whileSuspended: true,
    status: 201,
    body: newPortal,
    response: portalView,
    secretFields: ['url'],
  })
  portal(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewPortal): Promise<{ url: string }> {
    return this.pages.portal(caller, body);
  }

  @OperatorEndpoint('POST /accounts/:accountId/billing/reconcile', {
    summary: "Read the account's customer again from Stripe, now",
    response: billingView,
  })
  async reconcile(@CurrentCaller() caller: AccountCaller): Promise<BillingView> {
    await this.scheduler.syncNow(await this.pages.customerOf(caller));
    return this.overview.read(caller);
  }
}
