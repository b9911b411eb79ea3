import { isoTime } from '@tollgate/contracts';
import { z } from 'zod';

const DAY_IN_SECONDS = 86_400;

export const customSecret = z
  .string()
  .refine((text) => {
    const bytes = Buffer.from(text.slice('whsec_'.length), 'base64');
    return text === `whsec_${bytes.toString('base64')}` && bytes.length >= 24 && bytes.length <= 64;
  }, 'must be whsec_ and then 24 to 64 bytes in base64')
  .describe('A secret of your choice, such as one that the receiver already has');

export const rotation = z.strictObject({
  overlapSeconds: z
    .int()
    .min(0)
    .max(7 * DAY_IN_SECONDS)
    .default(DAY_IN_SECONDS)
    .describe('How long earlier secrets go on signing too'),
  secret: customSecret.optional(),
});
export type Rotation = z.output<typeof rotation>;

export const secretView = z
  .object({
    secret: z.string().optional().describe('Left out of a replay under an Idempotency-Key'),
    previousExpiresAt: isoTime.nullable().describe('When the last of the earlier secrets stops signing'),
  })
  .meta({ id: 'SigningSecret' });
