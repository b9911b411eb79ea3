import { z } from 'zod';
import { duration } from '../duration.ts';

export const requestLogSection = z.strictObject({
  retention: duration(3_600_000, 365 * 86_400_000)
    .prefault('7d')
    .describe('How long an entry is kept'),
  perSecond: z
    .int()
    .min(0)
    .max(5_000)
    .default(200)
    .describe(
      'The entries that one gateway may add in a second, with bursts of ten times that. 0 switches the log off',
    ),
  maxEntries: z
    .int()
    .min(100)
    .max(1_000_000_000)
    .default(10_000_000)
    .describe('Past this many, the oldest entries of the busiest accounts are deleted early'),
});

export const logSection = z.strictObject({
  requests: z
    .enum(['errors', 'all', 'none'])
    .default('errors')
    .describe("Which requests get a line in the gateway's own log. `errors` writes at most 20 a second"),
});
