import { isoTime } from '@tollgate/contracts';
import { z } from 'zod';

export const deliveryStatus = z.enum(['pending', 'succeeded', 'failed']);
export type DeliveryStatus = z.output<typeof deliveryStatus>;

export const attempt = z
  .object({
    attemptedAt: isoTime,
    durationMs: z.int(),
    responseStatus: z.int().nullable(),
    responseBody: z.string().nullable().describe('The first 1,000 bytes of the reply'),
    error: z.string().nullable().describe('Why there was no reply'),
  })
  .meta({ id: 'WebhookAttempt' });
export type Attempt = z.output<typeof attempt>;
