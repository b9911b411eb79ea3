import { AUTO_TOP_UP_PAUSE_REASONS, MAX_AMOUNT_MINOR } from '@tollgate/contracts';
import { z } from 'zod';

const amount = z.int('must be a whole number of minor units').min(1).max(MAX_AMOUNT_MINOR);

export const autoTopUpSettings = z
  .strictObject({
    belowMinor: amount.describe('The card is charged when the balance falls below this'),
    amountMinor: amount.describe('The credit that each charge buys'),
    monthlyLimitMinor: amount.describe('The most that is charged in a calendar month in UTC, with tax'),
  })
  .refine(({ amountMinor, monthlyLimitMinor }) => monthlyLimitMinor >= amountMinor, {
    path: ['monthlyLimitMinor'],
    error: 'must be at least amountMinor',
  });

export const autoTopUpView = z.object({
  status: z
    .enum(['active', 'needs_card', 'paused', 'inactive'])
    .describe('`needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency'),
  pausedReason: z.enum(AUTO_TOP_UP_PAUSE_REASONS).nullable(),
  belowMinor: z.int(),
  amountMinor: z.int(),
  monthlyLimitMinor: z.int(),
  currency: z.string(),
  chargedThisMonthMinor: z.int().describe('With a charge that is under way'),
  card: z.object({ brand: z.string().nullable(), last4: z.string().nullable() }).nullable(),
});

export const removedAutoTopUp = z.object({ removed: z.boolean().describe('False if there was none') });
