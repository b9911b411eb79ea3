// Which of a plan's Stripe prices can be sold, and which go together.
import type { CatalogPrice } from '../stripe/prices.ts';
import type { SubscriptionPlan } from './phases.ts';

/** The prices of one subscription: a fixed one, a metered one, or both, in that order. */
export type Bundle = [CatalogPrice, ...CatalogPrice[]];

/** Why the usage that Tollgate reports for the plan would not reach this metered price. */
export function meterProblem(plan: SubscriptionPlan, price: CatalogPrice): string | undefined {
  const [{ stripeMeter, currency }, { priceId, meter }] = [plan, price];
  if (stripeMeter === undefined) return `${priceId} is metered, and the plan has no stripeMeter`;
  if (plan.prices && !(price.costsOneMinorUnit && price.currency === currency))
    return `${priceId} must cost one minor unit of ${currency} for each unit, because the plan reports money to its meter`;
  if (!meter) return undefined;
  if (meter.eventName !== stripeMeter)
    return `${priceId} bills the meter ${meter.eventName}, and the plan reports to ${stripeMeter}`;
  return meter.countsReports
    ? undefined
    : `the meter ${stripeMeter} must be active, and sum value by stripe_customer_id over raw events`;
}

export function areCompatible(
  one: CatalogPrice,
  other: Pick<CatalogPrice, 'currency' | 'interval' | 'intervalCount'>,
): boolean {
  return (
    one.currency === other.currency && one.interval === other.interval && one.intervalCount === other.intervalCount
  );
}

/** The bundle that `chosen` is sold in, or why it is not sold. `prices` are the plan's. */
export function bundleOf(plan: SubscriptionPlan, chosen: CatalogPrice, prices: CatalogPrice[]): Bundle | string {
  const { priceId } = chosen;
  if (chosen.archived) return `${priceId} is archived`;
  if (chosen.interval === null) return `${priceId} is not a recurring price`;
  if (!chosen.metered && plan.stripeMeter === undefined) return [chosen];
  const problem = chosen.metered ? meterProblem(plan, chosen) : undefined;
  if (problem) return problem;

  // A metered plan may have a base fee and a price for usage, and neither is sold without the other.
  const others = prices.filter((one) => one.metered !== chosen.metered && !one.archived);
  const partner = others.find((one) => areCompatible(one, chosen) && !(one.metered && meterProblem(plan, one)));
  if (partner) return chosen.metered ? [partner, chosen] : [chosen, partner];
  if (chosen.metered && others.length === 0) return [chosen];
  return `${priceId} has no ${chosen.metered ? 'fixed' : 'usable metered'} price of its currency and interval to be sold with`;
}

export function pricesForSale(plan: SubscriptionPlan, prices: CatalogPrice[]): CatalogPrice[] {
  return prices.filter((price) => typeof bundleOf(plan, price, prices) !== 'string');
}
