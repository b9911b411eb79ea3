import { id, isoTime } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { attempt, deliveryStatus } from '../sending/attempt.schemas.ts';

export const deliverySummary = z
  .object({
    deliveryId: z.string(),
    endpointId: z.string(),
    eventId: z.string().describe('The id that the receiver sees'),
    eventType: z.string(),
    accountId: z.string().nullable().describe('The account that the event is about'),
    status: deliveryStatus,
    attemptCount: z.int(),
    lastAttempt: attempt.nullable(),
    nextAttemptAt: isoTime.nullable(),
    createdAt: isoTime,
  })
  .meta({ id: 'WebhookDelivery' });

export const deliveryView = deliverySummary.extend({
  body: z.string().describe('The body, exactly as it is sent'),
  attempts: z.array(attempt).describe('The last 100, oldest first'),
});

export const deliverySearch = z.strictObject({
  ...pageQuery,
  endpointId: id.optional(),
  eventId: id.optional(),
  eventType: z.string().max(100).optional(),
  status: deliveryStatus.optional(),
  since: isoTime.optional(),
});
export type DeliverySearch = z.output<typeof deliverySearch>;

export const deliveryList = z.object({ deliveries: z.array(deliverySummary), nextCursor });

export const failureReplay = z.strictObject({ since: isoTime, endpointId: id.optional() });
export type FailureReplay = z.output<typeof failureReplay>;

export const replayCount = z.object({
  replayed: z.int(),
  more: z.boolean().describe('One call replays up to 10,000. Call again while this is true'),
});
export type ReplayCount = z.output<typeof replayCount>;
