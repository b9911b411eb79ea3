import { z } from 'zod';
import { price } from './pricing.ts';

/** One account's own settings, as the API shows them. Each replaces the plan's setting of the same name. */
export const planOverrides = z
  .object({
    rateLimits: z.array(z.object({ limit: z.int(), window: z.string() })),
    quota: z.object({ limit: z.int(), per: z.enum(['day', 'month']), meter: z.string().optional() }),
    maxKeys: z.int(),
    maxConcurrent: z.int(),
    prices: z.array(price),
  })
  .partial();
export type PlanOverrides = z.output<typeof planOverrides>;
