import { Injectable } from '@nestjs/common';
import { formatDuration, listedPlans, type Plan } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { z } from 'zod';
import { offer } from './billing.schemas.ts';
import { pricingOf } from './plan-pricing.ts';
import { PlansForSale } from './plans-for-sale.ts';

const listedPlan = offer.omit({ current: true }).extend({
  billing: z.enum(['free', 'credits', 'subscription']),
  default: z.boolean().describe('Whether new accounts start on it'),
  rateLimits: z.array(z.object({ limit: z.int(), window: z.string() })),
  maxConcurrent: z.int().nullable(),
  trialDays: z.int(),
  trialCalls: z.int(),
  billsOverage: z.boolean().describe('Whether usage past `includedMinor` is billed. If not, it is refused'),
});
type ListedPlan = z.output<typeof listedPlan>;

export const planList = z.object({ plans: z.array(listedPlan) });

/** The public price list. Stripe's prices come from a cache, so visitors cannot use up its rate limit. */
@Injectable()
export class PlanCatalog {
  constructor(
    private readonly forSale: PlansForSale,
    private readonly runtime: Runtime,
  ) {}

  async list(): Promise<z.output<typeof planList>> {
    const { config } = this.runtime;
    if (!config.storefront) throw new ApiError('not_found', 'The plans are public only with a storefront.');
    const plans = await Promise.all(
      listedPlans(config).map(([name, plan]) => this.#describe(name, plan, name === config.defaultPlan)),
    );
    return { plans: plans.filter(({ billing, prices }) => billing !== 'subscription' || prices.length > 0) };
  }

  async #describe(name: string, plan: Plan, isDefault: boolean): Promise<ListedPlan> {
    const subscription = plan.billing === 'subscription' ? plan : undefined;
    return {
      plan: name,
      title: plan.title,
      description: plan.description,
      billing: plan.billing,
      default: isDefault,
      maxKeys: plan.maxKeys,
      quota: plan.quota ?? null,
      rateLimits: plan.rateLimits.map(({ limit, window }) => ({ limit, window: formatDuration(window) })),
      maxConcurrent: plan.maxConcurrent ?? null,
      trialDays: subscription?.trialDays ?? 0,
      trialCalls: plan.billing === 'credits' ? plan.trialCalls : 0,
      billsOverage: subscription?.stripeMeter !== undefined && plan.prices !== undefined,
      prices: subscription ? await this.forSale.listedPrices(subscription) : [],
      ...pricingOf(plan),
    };
  }
}
