import { z } from 'zod';
import { id } from '../ids.ts';

export const WEBHOOKS_EVENTS = {
  /** An endpoint was disabled. It has `origin` instead of the URL, whose path may hold a secret. */
  'webhook.endpoint_disabled': z.object({ endpointId: id, origin: z.string(), reason: z.enum(['gone', 'failing']) }),
};
