import { Controller } from '@nestjs/common';
import type { AccountCaller } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, OperatorEndpoint, ValidBody } from '@tollgate/service';
import { DueCustomers } from '../customers/due-customers.ts';
import {
  billingView,
  checkoutView,
  newCheckout,
  newPortal,
  portalView,
  type BillingView,
  type CheckoutView,
  type NewCheckout,
  type NewPortal,
} from '../subscriptions/billing.schemas.ts';
import { BillingState } from './billing-state.ts';
import { HostedPages } from './hosted-pages.ts';

@Controller()
export class BillingController {
  constructor(
    private readonly state: BillingState,
    private readonly pages: HostedPages,
    private readonly customers: DueCustomers,
  ) {}

  @AccountEndpoint('GET /billing', {
    summary: 'Read the plan, the subscription, the balance and what can be bought',
    scope: 'billing.read',
    response: billingView,
  })
  read(@CurrentCaller() caller: AccountCaller): Promise<BillingView> {
    return this.state.read(caller);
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
    await this.customers.read(await this.pages.customerOf(caller));
    return this.state.read(caller);
  }
}
