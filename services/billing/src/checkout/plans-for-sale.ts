import { Injectable } from '@nestjs/common';
import type { Plan } from '@tollgate/config';
import { ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { planNamed } from '../accounts/account.ts';
import { Prices } from '../stripe/prices.ts';
import { bundleOf, pricesForSale, type Bundle } from '../subscriptions/bundles.ts';
import type { SubscriptionPlan } from '../subscriptions/phases.ts';
import type { PriceView } from './billing.schemas.ts';

type PaidPlan = Exclude<Plan, { billing: 'free' }>;

/** Finds what a caller asks to buy, or refuses it with a 400. */
@Injectable()
export class PlansForSale {
  constructor(
    private readonly prices: Prices,
    private readonly runtime: Runtime,
  ) {}

  plan(caller: AccountCaller, name: string): PaidPlan {
    const { config } = this.runtime;
    const mayBuy = (other: string, plan: Plan | undefined): plan is PaidPlan =>
      plan !== undefined &&
      plan.billing !== 'free' &&
      (plan.forSale || other === caller.plan || caller.kind === 'operator');
    const plan = planNamed(config, name);
    if (mayBuy(name, plan)) return plan;
    const choices = Object.entries(config.plans).flatMap(([other, settings]) => (mayBuy(other, settings) ? other : []));
    throw new ApiError(
      'invalid_request',
      `plan: must be a plan that is for sale (${choices.join(', ') || 'there is none'}).`,
    );
  }

  /** For a page. While Stripe cannot be asked, they have no amounts. */
  async listedPrices(plan: SubscriptionPlan): Promise<PriceView[]> {
    const prices = await this.prices.cachedOrUnknown(plan.stripePrices);
    const unknown = { amountMinor: null, currency: null, interval: null, intervalCount: null, metered: false };
    return prices ? pricesForSale(plan, prices) : plan.stripePrices.map((priceId) => ({ priceId, ...unknown }));
  }

  requireListed({ stripePrices }: SubscriptionPlan, priceId: string | undefined): void {
    if (priceId !== undefined && !stripePrices.includes(priceId))
      throw new ApiError('invalid_request', `priceId: must be one of ${stripePrices.join(', ')}.`);
  }

  /** With a `priceId`, its bundle. Without, all that can be sold, in the plan's order. */
  async bundles(plan: SubscriptionPlan, priceId: string | undefined): Promise<[Bundle, ...Bundle[]]> {
    this.requireListed(plan, priceId);
    const prices = await this.prices.current(plan.stripePrices);
    const results = prices
      .filter((price) => price.priceId === (priceId ?? price.priceId))
      .map((price) => bundleOf(plan, price, prices));
    const [first, ...others] = results.filter((result) => typeof result !== 'string');
    if (first) return [first, ...others];
    const cause = results.find((result) => typeof result === 'string') ?? 'Stripe has no such price';
    throw new ApiError(
      'invalid_request',
      `${priceId === undefined ? 'plan' : 'priceId'}: is not for sale, as ${cause}.`,
    );
  }
}
