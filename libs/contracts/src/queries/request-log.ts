import { z } from 'zod';
import { id, randomBase62, toBase62 } from '../ids.ts';

export const MAX_REQUESTS_PER_QUERY = 200;
export const MAX_LOGGED_TEXT = 500;

const text = z.string().max(MAX_LOGGED_TEXT + 12);

/** One request, as a gateway reports it. It holds no query, header, body or key. */
export const loggedRequest = z.object({
  /** Our own, as a proxy may repeat a request id. */
  entryId: id,
  /** `INSTALLATION` if the caller is not known. */
  accountId: id,
  environment: z.enum(['live', 'test']),
  requestId: text,
  at: z.int(),
  method: text,
  path: text,
  route: text.nullable(),
  status: z.int().min(100).max(999),
  outcome: text,
  message: text.nullable(),
  keyId: text.nullable(),
  address: text,
  durationMs: z.int32(),
  upstreamMs: z.int32().nullable(),
  model: text.nullable(),
  meters: z.record(z.string(), z.number()),
  costExact: z.string().regex(/^\d{1,30}(\.\d{1,6})?$/),
  estimated: z.boolean(),
});
export type LoggedRequest = z.output<typeof loggedRequest>;

const report = z.object({
  /** Makes a report safe to send again. */
  reportId: id,
  requests: z.array(loggedRequest).max(MAX_REQUESTS_PER_QUERY),
  /** How many of an account's requests the gateway left out, for want of budget. */
  omitted: z.array(z.object({ accountId: id, count: z.int() })).max(MAX_REQUESTS_PER_QUERY),
});
export type RequestReport = z.output<typeof report>;

export const REQUEST_LOG_QUERIES = { 'billing.recordRequests': { request: report, response: z.null() } };

/** Entry ids sort by the time of their request. This sorts before all from `time` on, and after all earlier ones. */
export function firstEntryIdAt(time: number): string {
  return `req_${toBase62(Math.max(0, time), 8)}`;
}

let sequence = 0;

export function newEntryId(time: number): string {
  return firstEntryIdAt(time) + toBase62(sequence++, 4) + randomBase62(6);
}
