import { isoTime, singleLineText } from '@tollgate/contracts';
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
  creditsBalanceMinor: z.int(),
  creditsBalance: z.number().describe('In major units, for display'),
  currency: z.string().nullable().describe('Null unless the plan has credits'),
  totalCallsThisMonth: z.int().describe('Live calls served in this calendar month, in UTC'),
  totalCallsAllTime: z.int(),
  lastCallAt: isoTime.nullable(),
  quota: quota.nullable(),
  testQuota: quota.nullable().describe("The free quota of the account's test keys"),
});
export type UsageView = z.output<typeof usageView>;

const DIMENSIONS = ['key', 'route', 'outcome'] as const;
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
    .describe('Any of key, route and outcome, with commas'),
  keyId: singleLineText(64).optional(),
  route: singleLineText(512).optional().describe("A route's configured path"),
  outcome: singleLineText(64).optional().describe('served, failed (a 5xx), or the code of a refusal'),
  environment: z.enum(['live', 'test']).optional().describe("By default the caller's"),
  format: z.enum(['json', 'csv']).default('json'),
});
export type SeriesQuery = z.output<typeof seriesQuery>;

const point = z.object({
  time: isoTime.describe('The start of the hour or the day, in UTC'),
  keyId: z.string().nullable(),
  route: z.string().nullable(),
  outcome: z.string().nullable(),
  calls: z.int(),
  units: z.int().describe("Served calls times their route's cost"),
});
export type Point = Omit<z.output<typeof point>, 'time'> & { time: Date };

export const seriesView = z.object({
  interval: z.enum(['hour', 'day']),
  from: isoTime,
  to: isoTime,
  points: z.array(point).describe('Oldest first. A period with no calls has no point'),
});
