import { Injectable } from '@nestjs/common';
import { ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type Stripe from 'stripe';
import type { CreditsPlan } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUps } from '../credits/auto-top-ups.ts';
import { TopUps } from '../credits/top-ups.ts';
import { requireChargeable, toStripeAmount } from '../stripe/amounts.ts';
import { METADATA } from '../stripe/objects.ts';
import { BillingStatusStore } from '../subscriptions/billing-status.store.ts';
import { EMPTY_BILLING_STATUS } from '../subscriptions/billing-status.ts';
import { isLive, type SubscriptionPlan } from '../subscriptions/phases.ts';
import type { NewCheckout } from './billing.schemas.ts';
import { saveCardOptions } from './checkout-options.ts';
import { PlansForSale } from './plans-for-sale.ts';
import { alreadySubscribed } from './single-subscription.ts';

export interface Order {
  params: Stripe.Checkout.SessionCreateParams;
  /** A subscription's free trial. Only a customer's first subscription gets one. */
  trialDays: number;
}

/** Validates a purchase, and builds the parameters of its Checkout Session. */
@Injectable()
export class Orders {
  constructor(
    private readonly accounts: AccountStore,
    private readonly topUps: TopUps,
    private readonly autoTopUps: AutoTopUps,
    private readonly statuses: BillingStatusStore,
    private readonly forSale: PlansForSale,
    private readonly runtime: Runtime,
  ) {}

  prepare(caller: AccountCaller, input: NewCheckout): Promise<Order> {
    const name = input.plan ?? caller.plan;
    const plan = this.forSale.plan(caller, name);
    return plan.billing === 'credits' ? this.#topUp(caller, name, plan, input) : this.#subscription(plan, input);
  }

  async #topUp(caller: AccountCaller, name: string, { currency }: CreditsPlan, input: NewCheckout): Promise<Order> {
    const { config } = this.runtime;
    if (input.amountMinor === undefined)
      throw new ApiError('invalid_request', 'amountMinor: is required to buy credit.');
    if (input.priceId !== undefined) throw new ApiError('invalid_request', 'priceId: is only for subscription plans.');
    requireChargeable(input.amountMinor, currency);
    const status = (await this.statuses.find(caller.accountId))?.billingStatus ?? EMPTY_BILLING_STATUS;
    if (isLive(status.subscription) && name !== caller.plan) throw alreadySubscribed();
    const held = await this.topUps.currencyHeld(await this.accounts.read(caller.accountId));
    if (held !== null && held !== currency)
      throw new ApiError(
        'conflict',
        `The balance is in ${held}, and this plan is in ${currency}. Ask support to move it.`,
      );

    // Buying the plan, rather than only credit, ends the account's dependence on a subscription that ended in debt.
    const movesPlan = name !== caller.plan || (status.suspended && !isLive(status.subscription));
    const price_data = {
      currency,
      unit_amount: toStripeAmount(input.amountMinor, currency),
      product_data: { name: `${config.brand} credit` },
      tax_behavior: config.stripe.checkout.automaticTax ? ('exclusive' as const) : undefined,
    };
    const savesCard = input.saveCard ?? (await this.autoTopUps.needsCard(caller.accountId));
    const metadata = {
      [METADATA.plan]: name,
      [METADATA.movePlan]: String(movesPlan),
      [METADATA.saveCard]: String(savesCard),
    };
    const line_items = [{ quantity: 1, price_data }];
    return {
      params: { mode: 'payment', line_items, metadata, ...(savesCard && saveCardOptions(config)) },
      trialDays: 0,
    };
  }

  async #subscription(plan: SubscriptionPlan, input: NewCheckout): Promise<Order> {
    if (input.amountMinor !== undefined)
      throw new ApiError('invalid_request', 'amountMinor: is only for credits plans.');
    if (input.saveCard !== undefined) throw new ApiError('invalid_request', 'saveCard: is only for credits plans.');
    const [bundle] = await this.forSale.bundles(plan, input.priceId);
    const line_items = bundle.map(({ priceId, metered }) => ({ price: priceId, quantity: metered ? undefined : 1 }));
    return { params: { mode: 'subscription', line_items }, trialDays: plan.trialDays };
  }
}
