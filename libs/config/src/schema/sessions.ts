import { z } from 'zod';
import { duration } from '../duration.ts';
import { httpUrl } from './values.ts';

export const sessionsSection = z.strictObject({
  ttl: duration(2_000).prefault('15m'),
  refreshWindow: duration(2_000).prefault('8h'),
  turnstile: z
    .strictObject({ verifyUrl: httpUrl.default('https://challenges.cloudflare.com/turnstile/v0/siteverify') })
    .prefault({}),
});
