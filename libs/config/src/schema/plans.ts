import type { PlanOverrides } from '@tollgate/contracts';
import { z } from 'zod';
import { fractionalAmount, included, maxConcurrent, meterName, prices } from './metering.ts';
import { rateLimits } from './values.ts';

const BILLING = 'One of `free`, `credits`, `subscription`';

const maxKeys = z.int().min(1).max(10_000_000);
const quota = z.strictObject({
  limit: z.int().min(0).describe('The most units in one period'),
  per: z.enum(['day', 'month']),
  meter: meterName.optional().describe('The meter that it counts, in place of route cost'),
});

/** The settings that one account's `overrides` can replace. */
export const overridableSettings = { maxKeys, rateLimits, quota, maxConcurrent, prices };

const anyPlan = {
  title: z.string().trim().min(1).max(60).optional().describe('What customers see it called. By default its name'),
  description: z.string().trim().max(500).optional().describe('A sentence under its title'),
  maxKeys: maxKeys.default(100).describe('Usable keys for each account'),
  rateLimits: rateLimits.default([]).describe("Shared by all of an account's keys"),
  quota: quota.optional().describe("Units of route cost in a period. A subscription's month is its billing period"),
  testQuota: quota
    .pick({ limit: true, per: true })
    .optional()
    .describe("Free units of route cost for an account's test keys, by calendar day or month. Unlimited by default"),
  maxConcurrent: maxConcurrent.optional().describe("Open calls, shared by all of an account's keys"),
  prices: prices.optional().describe('What meters cost. For each meter, the first line that matches counts'),
};

const currency = z
  .string()
  .regex(/^[a-zA-Z]{3}$/, 'must be a three-letter currency code')
  .toLowerCase()
  .describe('The three-letter code of the currency. A credits plan needs it, and so does a plan with prices');

const forSale = z.boolean().default(true).describe('Whether an account on another plan may buy this one by itself');

export const plan = z.discriminatedUnion('billing', [
  z.strictObject({ billing: z.literal('free').describe(BILLING), ...anyPlan, currency: currency.optional(), included }),
  z.strictObject({
    billing: z.literal('credits').describe(BILLING),
    ...anyPlan,
    forSale,
    currency,
    trialCalls: z.int().min(0).default(0).describe('Calls that cost nothing, once for each account'),
    lowBalance: z
      .int()
      .min(0)
      .optional()
      .describe(
        'The balance, in minor units, at which the owner is warned. By default the price of 100 calls, and with prices at least 100',
      ),
    pricePerCall: fractionalAmount
      .default(0)
      .describe('In minor units with up to six decimals, times the cost of the route. Needed unless there are prices'),
  }),
  z.strictObject({
    billing: z.literal('subscription').describe(BILLING),
    ...anyPlan,
    forSale,
    currency: currency.optional(),
    included,
    stripePrices: z
      .array(z.string().min(1).max(255))
      .min(1)
      .max(50)
      .describe(
        'The ids of the prices that buy this plan. Checkout sells the first that is for sale unless asked for another',
      ),
    trialDays: z.int().min(0).max(730).default(0).describe("For a customer's first subscription"),
    afterCancel: z
      .string()
      .min(1)
      .optional()
      .describe('The free or credits plan that an account moves to, with its keys, when the subscription ends'),
    stripeMeter: z
      .string()
      .min(1)
      .max(100)
      .optional()
      .describe(
        'The event name of the Stripe meter that gets calls times their cost, or with prices the minor units past `included`',
      ),
  }),
]);

export type Plan = z.output<typeof plan>;

/** Prices need something to pay them: credit, or what a plan with prices of its own includes or bills. */
export function takesPrices({ billing, prices: own }: Plan): boolean {
  return billing === 'credits' || own !== undefined;
}

/** The settings in force for an account: its plan's, with its overrides. Undefined if the plan is not configured. */
export function planOf(
  { plans }: { plans: Record<string, Plan> },
  { plan: name, overrides = {} }: { plan: string | null; overrides?: PlanOverrides },
): Plan | undefined {
  const base = name !== null && Object.hasOwn(plans, name) ? plans[name] : undefined;
  if (!base || Object.keys(overrides).length === 0) return base;
  return {
    ...base,
    ...overrides,
    prices: takesPrices(base) ? (overrides.prices ?? base.prices) : undefined,
    rateLimits: overrides.rateLimits ? rateLimits.parse(overrides.rateLimits) : base.rateLimits,
  };
}
