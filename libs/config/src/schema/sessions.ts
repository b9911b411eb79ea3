import { z } from 'zod';
import { duration } from '../duration.ts';
import { httpUrl, rateLimits } from './values.ts';

export const sessionsSection = z.strictObject({
  ttl: duration(2_000).prefault('15m'),
  refreshWindow: duration(2_000).prefault('8h'),
  visitorRateLimits: rateLimits
    .optional()
    .describe("For each visitor's network. By default a tenth of the key's limits, or 60 a minute if it has none"),
  turnstile: z
    .strictObject({ verifyUrl: httpUrl.default('https://challenges.cloudflare.com/turnstile/v0/siteverify') })
    .prefault({}),
});
