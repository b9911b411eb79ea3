import { z } from 'zod';
import { duration } from '../duration.ts';
import { baseUrl } from './values.ts';

export const stripeSection = z.strictObject({
  apiBase: baseUrl.prefault('https://api.stripe.com'),
  dunning: z
    .strictObject({ retries: z.int().min(0).max(100).default(4), grace: duration(0).prefault('14d') })
    .prefault({}),
});
