import { formatDuration, overridableSettings } from '@tollgate/config';
import type { PlanOverrides } from '@tollgate/contracts';
import { z } from 'zod';

const { rateLimits, quota, maxKeys } = overridableSettings;

/** Validates like the plan's own settings, and yields them in the form of `PlanOverrides`. */
export const overrideChanges = z
  .strictObject({
    rateLimits: rateLimits
      .transform((limits) => limits.map(({ limit, window }) => ({ limit, window: formatDuration(window) })))
      .nullish()
      .describe('An empty list lifts all of them'),
    quota: quota.nullish(),
    maxKeys: maxKeys.nullish(),
  })
  .nullable()
  .describe("Each replaces the plan's setting for this account. One that is left out stays, and null clears");

export function mergeOverrides(current: PlanOverrides, changes: z.output<typeof overrideChanges> = {}): PlanOverrides {
  if (changes === null) return {};
  return Object.fromEntries(Object.entries({ ...current, ...changes }).filter(([, value]) => value != null));
}
