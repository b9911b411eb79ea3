import type { ConfigFile } from '../schema/config.ts';
import type { Plan } from '../schema/plans.ts';

/** The plans that a visitor can get. Of the free ones that is only the default: the operator assigns the others. */
export function listedPlans({ plans, defaultPlan }: ConfigFile): [string, Plan][] {
  return Object.entries(plans).filter(([name, plan]) =>
    plan.billing === 'free' ? name === defaultPlan : plan.forSale,
  );
}
