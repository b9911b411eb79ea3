import { meterName } from '@tollgate/config';
import {
  exactAmount,
  id,
  isoTime,
  MAX_MODEL_LENGTH,
  MAX_QUANTITY,
  singleLineText,
  spendLimit,
} from '@tollgate/contracts';
import { z } from 'zod';

const quota = z.object({
  limit: z.int(),
  used: z.int(),
  remaining: z.int(),
  per: z.enum(['day', 'month']),
  resetsAt: isoTime,
});

export const usageView = z.object({
  mode: z.enum(['trial', 'credits', 'subscription', 'free']),
  plan: z.string(),
  trialCallsUsed: z.int(),
  trialCallsRemaining: z.int(),
  creditsBalanceMinor: z.int().describe('Rounded down'),
  creditsBalanceExact: exactAmount.describe('In minor units, with up to six decimals'),
  heldExact: exactAmount.describe('What open calls hold, which is still part of the balance'),
  creditsBalance: z.number().describe('In major units, for display'),
  currency: z.string().nullable().describe('Null unless the plan has credits or prices'),
  totalCallsThisMonth: z.int().describe('Live calls served in this calendar month, in UTC'),
  totalCallsAllTime: z.int(),
  lastCallAt: isoTime.nullable(),
  quota: quota.extend({ meter: z.string().optional().describe('What it counts, if not route cost') }).nullable(),
  included: z
    .object({ amountMinor: z.int(), usedExact: exactAmount, resetsAt: isoTime })
    .nullable()
    .describe("The period's priced usage, on a plan with prices and no credit"),
  spendLimit: z
    .object({ ...spendLimit.shape, usedExact: exactAmount, resetsAt: isoTime.nullable() })
    .nullable()
    .describe("The account's"),
  testQuota: quota.nullable().describe("The free quota of the account's test keys"),
});
export type UsageView = z.output<typeof usageView>;

const DIMENSIONS = ['key', 'route', 'outcome', 'model'] as const;
const time = z.union([isoTime, z.iso.date()], 'must be a date or a time such as 2030-01-31T12:00:00Z');

export const seriesQuery = z.strictObject({
  interval: z.enum(['hour', 'day']).default('day'),
  from: time.optional().describe('By default 30 days before `to`, or 24 hours for the interval hour'),
  to: time.optional().describe('Not included. By default now'),
  groupBy: z
    .preprocess(
      (value) => [value].flat().flatMap((one) => (typeof one === 'string' ? one.split(',').filter(Boolean) : one)),
      z.array(z.enum(DIMENSIONS)).max(DIMENSIONS.length),
    )
    .default([])
    .describe('Any of key, route, outcome and model, with commas'),
  keyId: singleLineText(64).optional(),
  route: singleLineText(512).optional().describe("A route's configured path"),
  outcome: singleLineText(64).optional().describe('served, failed (a 5xx), or the code of a refusal'),
  model: singleLineText(MAX_MODEL_LENGTH).optional(),
  environment: z.enum(['live', 'test']).optional().describe("By default the caller's"),
  format: z.enum(['json', 'csv']).default('json'),
});
export type SeriesQuery = z.output<typeof seriesQuery>;

const point = z.object({
  time: isoTime.describe('The start of the hour or the day, in UTC'),
  keyId: z.string().nullable(),
  route: z.string().nullable(),
  outcome: z.string().nullable(),
  model: z.string().nullable(),
  calls: z.int(),
  units: z.int().describe("Served calls times their route's cost"),
  meters: z.record(z.string(), z.number()).describe('Quantities by meter'),
  costExact: exactAmount.describe('What the calls cost, in minor units'),
});
export type Point = Omit<z.output<typeof point>, 'time'> & { time: Date };

export const seriesView = z.object({
  interval: z.enum(['hour', 'day']),
  from: isoTime,
  to: isoTime,
  points: z.array(point).describe('Oldest first. A period with no usage has no point'),
});

export const newUsage = z.strictObject({
  meter: meterName,
  quantity: z.int('must be a whole number').min(0).max(MAX_QUANTITY),
  model: singleLineText(MAX_MODEL_LENGTH).optional().describe('For prices by model'),
  keyId: id.optional().describe('The key whose spend limits and series it counts toward'),
});
export type NewUsage = z.output<typeof newUsage>;

export const postedUsageView = z.object({
  meter: z.string(),
  quantity: z.int(),
  model: z.string().nullable(),
  keyId: id.nullable(),
  costExact: exactAmount.describe('In minor units'),
});
export type PostedUsageView = z.output<typeof postedUsageView>;
