import { z } from 'zod';
import { id } from '../ids.ts';

export const WEBHOOKS_EVENTS = {
  /** Tollgate gave up on an endpoint. `origin` stands for its URL, whose path may hold a secret. */
  'webhook.endpoint_disabled': z.object({ endpointId: id, origin: z.string(), reason: z.enum(['gone', 'failing']) }),
};
