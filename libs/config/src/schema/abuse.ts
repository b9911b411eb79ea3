import { z } from 'zod';
import { duration } from '../duration.ts';

const action = z.enum(['notify', 'suspend']).default('notify');

/** Each rule is off until it is set, and applies to secret keys. */
export const abuseSection = z.strictObject({
  networks: z
    .strictObject({ limit: z.int().min(1).max(1_000).describe('The most networks that are allowed'), action })
    .optional()
    .describe('A key is used from more than this many networks (/24 or /48) in an hour'),
  refusals: z
    .strictObject({
      limit: z.int().min(1).describe('The most refusals that are allowed'),
      window: duration(60_000, 86_400_000).prefault('10m').describe('The time over which refusals are counted'),
      action,
    })
    .optional()
    .describe('A key is refused more than this many times in the window'),
});
