import { z } from 'zod';
import { duration } from '../duration.ts';
import { baseUrl } from './values.ts';

export const stripeSection = z.strictObject({
  apiBase: baseUrl
    .refine((url) => new URL(url).pathname === '/', 'must have no path')
    .prefault('https://api.stripe.com')
    .describe("Where Stripe's API is"),
  dunning: z
    .strictObject({
      retries: z.int().min(0).max(100).default(4).describe('Failed retries, after the first attempt, that suspend'),
      grace: duration(0).prefault('14d').describe('How long an invoice may stay unpaid before keys are suspended'),
    })
    .prefault({}),
  checkout: z
    .strictObject({
      automaticTax: z
        .boolean()
        .default(false)
        .describe('Whether Stripe Tax adds tax to checkouts, their subscriptions and automatic top-ups'),
      taxIdCollection: z.boolean().default(false).describe("Whether a checkout asks for a business's tax id"),
      promotionCodes: z.boolean().default(false).describe('Whether a checkout takes promotion codes'),
      invoices: z
        .boolean()
        .default(false)
        .describe("Whether a top-up's checkout issues an invoice. A subscription always does"),
    })
    .prefault({}),
  firstKey: z
    .enum(['link', 'manual'])
    .default('link')
    .describe('Whether an account made by a checkout is mailed a link to its first key, or waits for the operator'),
  catchUpEvery: duration(1_000, 86_400_000)
    .prefault('5m')
    .describe('How often Stripe is asked for events that never came'),
  reconcileEvery: duration(60_000).prefault('1d').describe('How often every customer is read again from Stripe'),
  meterEvery: duration(1_000, 3_600_000).prefault('1m').describe("How often usage is reported to Stripe's meters"),
});
