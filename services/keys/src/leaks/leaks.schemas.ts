import { z } from 'zod';

/** Lenient, since one odd match must not keep the others from being revoked. */
export const leakReport = z.array(
  z.object({
    token: z.string().catch(''),
    type: z.string().catch(''),
    url: z.string().catch(''),
    source: z.string().catch('unknown'),
  }),
);
export type Match = z.output<typeof leakReport>[number];

export const leakFeedback = z.array(
  z.object({ token_hash: z.string(), token_type: z.string(), label: z.enum(['true_positive', 'false_positive']) }),
);
export type Feedback = z.output<typeof leakFeedback>;
