import {
  formatDuration,
  metersOf,
  overridableSettings,
  takesPrices,
  unknownMeters,
  type Config,
} from '@tollgate/config';
import { ApiError, type PlanOverrides } from '@tollgate/contracts';
import { z } from 'zod';

const { rateLimits, quota, maxKeys, maxConcurrent, prices } = overridableSettings;

/** Validates like the plan's own settings, and yields them in the form of `PlanOverrides`. */
export const overrideChanges = z
  .strictObject({
    rateLimits: rateLimits
      .transform((limits) => limits.map(({ limit, window }) => ({ limit, window: formatDuration(window) })))
      .nullish()
      .describe('An empty list lifts all of them'),
    quota: quota.nullish(),
    maxKeys: maxKeys.nullish(),
    maxConcurrent: maxConcurrent.nullish(),
    prices: prices.nullish().describe('On a credits plan, or a plan with prices of its own'),
  })
  .nullable()
  .describe("Each replaces the plan's setting for this account. One that is left out stays, and null clears");

/** Refuses overrides that would have no effect on the plan. */
export function requireUsableOverrides(
  changes: z.output<typeof overrideChanges> | undefined,
  planName: string,
  config: Config,
): void {
  const [unknown] = unknownMeters(changes, config.routes.flatMap(metersOf), ['overrides']);
  if (unknown) throw new ApiError('invalid_request', `${unknown.path.join('.')}: ${unknown.message}`);
  const plan = config.plans[planName];
  if (changes?.prices && plan && !takesPrices(plan)) {
    throw new ApiError('invalid_request', `overrides.prices: the plan ${planName} has neither credits nor prices.`);
  }
}

export function mergeOverrides(current: PlanOverrides, changes: z.output<typeof overrideChanges> = {}): PlanOverrides {
  if (changes === null) return {};
  return Object.fromEntries(Object.entries({ ...current, ...changes }).filter(([, value]) => value != null));
}
