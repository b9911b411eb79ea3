import { Injectable } from '@nestjs/common';
import type { Plan } from '@tollgate/config';
import { ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type Stripe from 'stripe';
import { balanceOf, planNamed, type CreditsPlan } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { LedgerStore } from '../credits/ledger.store.ts';
import { toStripeAmount } from '../stripe/amounts.ts';
import { METADATA } from '../stripe/objects.ts';
import type { NewCheckout } from './billing.schemas.ts';
import { isLive } from '../subscriptions/phases.ts';
import { EMPTY_BILLING_STATUS, type BillingStatus } from '../subscriptions/billing-status.ts';
import { BillingStatusStore } from '../subscriptions/billing-status.store.ts';
import { Prices } from './prices.ts';

export type Order = Pick<Stripe.Checkout.SessionCreateParams, 'mode' | 'line_items' | 'metadata' | 'subscription_data'>;

/** Validates a purchase, and builds the parameters of its Checkout Session. */
@Injectable()
export class Orders {
  constructor(
    private readonly accounts: AccountStore,
    private readonly entries: LedgerStore,
    private readonly statuses: BillingStatusStore,
    private readonly prices: Prices,
    private readonly runtime: Runtime,
  ) {}

  async prepare(caller: AccountCaller, input: NewCheckout): Promise<Order> {
    const { config } = this.runtime;
    const name = input.plan ?? caller.plan;
    const mayBuy = (other: string, plan: Plan): boolean =>
      plan.billing !== 'free' && (plan.forSale || other === caller.plan || caller.kind === 'operator');
    const plan = planNamed(config, name);
    if (!plan || plan.billing === 'free' || !mayBuy(name, plan)) {
      const choices = Object.entries(config.plans).flatMap(([other, settings]) =>
        mayBuy(other, settings) ? other : [],
      );
      throw new ApiError(
        'invalid_request',
        `plan: must be a plan that is for sale (${choices.join(', ') || 'there is none'}).`,
      );
    }
    const billingStatus = (await this.statuses.find(caller.accountId))?.billingStatus ?? EMPTY_BILLING_STATUS;
    if (isLive(billingStatus.subscription) && (plan.billing === 'subscription' || name !== caller.plan)) {
      throw new ApiError(
        'conflict',
        'The account has a subscription. Pay for it, change it or cancel it in the billing portal.',
      );
    }
    return plan.billing === 'credits'
      ? this.#topUp(caller, name, plan, input)
      : this.#subscription(plan, billingStatus, input);
  }

  async #topUp(caller: AccountCaller, name: string, { currency }: CreditsPlan, input: NewCheckout): Promise<Order> {
    const { config } = this.runtime;
    if (input.amountMinor === undefined)
      throw new ApiError('invalid_request', 'amountMinor: is required to buy credit.');
    if (input.priceId !== undefined) throw new ApiError('invalid_request', 'priceId: is only for subscription plans.');
    const held = (await this.entries.balanceCurrency(caller.accountId)) ?? currency;
    if (held !== currency && balanceOf(await this.accounts.read(caller.accountId)) !== 0) {
      throw new ApiError(
        'conflict',
        `The balance is in ${held}, and this plan is in ${currency}. Ask support to move it.`,
      );
    }
    const product_data = { name: `${config.brand} credit` };
    return {
      mode: 'payment',
      line_items: [
        {
          quantity: 1,
          price_data: { currency, unit_amount: toStripeAmount(input.amountMinor, currency), product_data },
        },
      ],
      metadata: { [METADATA.plan]: name, [METADATA.movePlan]: String(name !== caller.plan) },
    };
  }

  async #subscription(
    plan: Extract<Plan, { billing: 'subscription' }>,
    billingStatus: BillingStatus,
    input: NewCheckout,
  ): Promise<Order> {
    const { priceId = plan.stripePrices[0] ?? '' } = input;
    if (input.amountMinor !== undefined)
      throw new ApiError('invalid_request', 'amountMinor: is only for credits plans.');
    if (!plan.stripePrices.includes(priceId)) {
      throw new ApiError('invalid_request', `priceId: must be one of ${plan.stripePrices.join(', ')}.`);
    }
    const chosen = await this.prices.get(priceId);
    // A metered plan may have a base fee and a price for usage, and neither is sold without the other.
    const others = plan.stripeMeter ? await Promise.all(plan.stripePrices.map((one) => this.prices.get(one))) : [];
    const partners = others.filter((one) => one.metered !== chosen.metered);
    const partner =
      partners.find((one) => one.interval === chosen.interval && one.currency === chosen.currency) ?? partners[0];
    return {
      mode: 'subscription',
      line_items: (partner ? [chosen, partner] : [chosen]).map((one) => ({
        price: one.priceId,
        quantity: one.metered ? undefined : 1,
      })),
      subscription_data:
        plan.trialDays > 0 && !billingStatus.hasSubscribed ? { trial_period_days: plan.trialDays } : undefined,
    };
  }
}
