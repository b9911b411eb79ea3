import type { Plan } from '@tollgate/config';
import { ceilToMinor, exactAmount, formatExact, toMicros } from '@tollgate/contracts';
import { z } from 'zod';

export const planPricing = z.object({
  currency: z.string().nullable().describe('Of a credits plan, or a plan that prices meters'),
  pricePerCallMinor: z.int().nullable().describe('Of a credits plan, rounded up'),
  pricePerCallExact: exactAmount.nullable(),
  meterPrices: z
    .array(z.object({ meter: z.string(), model: z.string().nullable(), amountExact: exactAmount, per: z.int() }))
    .describe('For each meter, the first that matches the model counts'),
  includedMinor: z.int().nullable().describe('Priced usage that each period includes'),
});

/** What calls cost on a plan, as the API shows it. */
export function pricingOf(plan: Plan): z.output<typeof planPricing> {
  const perCall = plan.billing === 'credits' ? toMicros(plan.pricePerCall) : null;
  return {
    currency: plan.currency ?? null,
    pricePerCallMinor: perCall === null ? null : ceilToMinor(perCall),
    pricePerCallExact: perCall === null ? null : formatExact(perCall),
    meterPrices: (plan.prices ?? []).map(({ meter, model, amount, per }) => ({
      meter,
      model: model ?? null,
      amountExact: formatExact(toMicros(amount)),
      per,
    })),
    includedMinor: plan.billing === 'credits' ? null : (plan.included ?? null),
  };
}
