import { isoTime, singleLineText } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

const time = z.union([isoTime, z.iso.date()], 'must be a date or a time such as 2030-01-31T12:00:00Z');

export const requestsQuery = z.strictObject({
  outcome: singleLineText(64).optional().describe('An outcome, or `errors` for all but `served`'),
  status: z
    .string()
    .regex(/^[1-5](\d\d|xx)$/, 'must be a status such as 404, or a class such as 4xx')
    .optional(),
  keyId: singleLineText(64).optional(),
  route: singleLineText(512).optional().describe("A route's configured path"),
  requestId: singleLineText(128).optional().describe('Lists every call that has it, as a proxy may repeat one'),
  from: time.optional(),
  to: time.optional().describe('Not included'),
  environment: z.enum(['live', 'test']).optional().describe("By default the caller's"),
  ...pageQuery,
});
export type RequestsQuery = z.output<typeof requestsQuery>;

export const requestView = z
  .object({
    entryId: z.string().describe('Unique, also where a proxy has repeated a request id'),
    requestId: z.string(),
    at: isoTime,
    environment: z.enum(['live', 'test']),
    method: z.string(),
    path: z.string().describe('Without the query, and cut at 500 characters'),
    route: z.string().nullable(),
    status: z.int().describe('499 if the caller left before the response'),
    outcome: z
      .string()
      .describe("`served`, `client_error` (the API's own 4xx), `failed`, `canceled`, or the code of a refusal"),
    message: z.string().nullable().describe('Why it was not served'),
    keyId: z.string().nullable(),
    address: z.string(),
    durationMs: z.int(),
    upstreamMs: z.int().nullable().describe("Until the API's response headers. Null if it sent none"),
    model: z.string().nullable(),
    meters: z.record(z.string(), z.number()),
    costExact: z.string().describe('In minor units, with up to six decimals'),
    estimated: z.boolean().describe('Whether some of `meters` was estimated'),
  })
  .meta({ id: 'LoggedRequest' });

export const anyRequestView = requestView.extend({
  accountId: z.string().nullable().describe('Null if the caller is not known'),
});

export type RequestRow = Omit<z.output<typeof anyRequestView>, 'at'> & { at: Date };

export const requestsView = z.object({
  requests: z.array(requestView).describe('Newest first'),
  omitted: z.int().describe("How many of the account's calls the log left out, in the hours from `from` to `to`"),
  nextCursor,
});
