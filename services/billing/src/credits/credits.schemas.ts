import { exactAmount, isoTime, singleLineText, MAX_AMOUNT_MINOR } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { ENTRY_KINDS } from './postings.ts';

export const newCredit = z.strictObject({
  amountMinor: z
    .int('must be a whole number of minor units')
    .min(-MAX_AMOUNT_MINOR)
    .max(MAX_AMOUNT_MINOR)
    .refine((amount) => amount !== 0, 'must not be zero')
    .describe("In minor units of the plan's currency. A negative amount takes credit back"),
  note: singleLineText(200).optional().describe('Shown to the customer in the ledger'),
});
export type NewCredit = z.output<typeof newCredit>;

export const entryView = z.object({
  entryId: z.string(),
  kind: z.enum(ENTRY_KINDS),
  amountMinor: z.int().describe('Positive adds to the balance'),
  balanceMinor: z.int().describe('After this entry'),
  currency: z.string().nullable(),
  reference: z
    .string()
    .nullable()
    .default(null)
    .describe('The Stripe Checkout Session behind it, or the PaymentIntent of an automatic top-up'),
  note: z.string().nullable().default(null),
  pending: z.boolean().default(false).describe('Usage that is still adding up, and will be one entry'),
  createdAt: isoTime,
});

export const ledgerQuery = z.strictObject({
  ...pageQuery,
  cursor: z
    .string()
    .regex(/^led_\d{1,16}$/, 'must be the nextCursor of an earlier page')
    .optional(),
});

export const ledgerView = z.object({
  entries: z.array(entryView),
  nextCursor,
  balanceMinor: z.int().describe('Rounded down. The entries add up to it'),
  balanceExact: exactAmount,
});
