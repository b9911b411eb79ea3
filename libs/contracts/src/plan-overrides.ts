import { z } from 'zod';

/** One account's own settings, as the API shows them. Each replaces the plan's setting of the same name. */
export const planOverrides = z
  .object({
    rateLimits: z.array(z.object({ limit: z.int(), window: z.string() })),
    quota: z.object({ limit: z.int(), per: z.enum(['day', 'month']) }),
    maxKeys: z.int(),
  })
  .partial();
export type PlanOverrides = z.output<typeof planOverrides>;
