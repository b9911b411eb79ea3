import { isoTime } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { ALERT_REASONS } from './alerts.ts';

const status = z.enum(['pending', 'done', 'attention', 'dismissed']);
export type EventStatus = z.output<typeof status>;

export const eventFilter = z.strictObject({ ...pageQuery, status: status.optional() });
export type EventFilter = z.output<typeof eventFilter>;

export const eventView = z.object({
  entryId: z.string(),
  eventId: z.string().nullable().describe("Stripe's id. Null for what Tollgate found by itself"),
  type: z.string(),
  objectId: z.string().nullable(),
  customerId: z.string().nullable(),
  status,
  reason: z.enum(ALERT_REASONS).nullable(),
  detail: z.string().nullable(),
  attempts: z.int(),
  retryAt: isoTime.nullable(),
  receivedAt: isoTime,
});

export const eventList = z.object({ events: z.array(eventView), nextCursor });

export const webhookResponse = z.object({ received: z.literal(true) });

export const progressView = z.object({
  pendingEvents: z.int(),
  needingAttention: z.int(),
  customersDue: z.int().describe('Waiting to be read again from Stripe'),
  customersFailing: z.int().describe('Those of them whose last reading failed'),
  meterReportsWaiting: z.int(),
});
export type Progress = z.output<typeof progressView>;
