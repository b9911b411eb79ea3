import { z } from 'zod';
import { duration } from '../duration.ts';
import { httpUrl, rateLimits } from './values.ts';

const mintRateLimits = z.strictObject({
  perAddress: rateLimits
    .prefault([{ limit: 300, window: '1m' }])
    .describe('Attempts from one IPv4 address or one IPv6 /48, with any key'),
  perKeyAndAddress: rateLimits.prefault([{ limit: 60, window: '1m' }]).describe('The same, with one key'),
  perKey: rateLimits
    .prefault([{ limit: 6_000, window: '1m' }])
    .describe('Sessions minted with one key. Only solved challenges count'),
});

const turnstile = z.strictObject({
  verifyUrl: httpUrl
    .default('https://challenges.cloudflare.com/turnstile/v0/siteverify')
    .describe("Where a challenge's token is checked"),
  // Two attempts must end before the gateway gives up on the sessions service.
  timeout: duration(100, 6_000).prefault('3s').describe('For each of at most two attempts'),
  allowTestSecrets: z
    .boolean()
    .default(false)
    .describe("Accept Cloudflare's test secrets, with which anyone can mint without a challenge. Never in production"),
});

export const sessionsSection = z.strictObject({
  ttl: duration(2_000).prefault('15m').describe("A token's life. Past half of it, responses carry a successor"),
  refreshWindow: duration(2_000).prefault('8h').describe('How long after a challenge its tokens go on being refreshed'),
  visitorRateLimits: rateLimits
    .optional()
    .describe("For each visitor's network. By default a tenth of the key's limits, or 60 a minute if it has none"),
  mintRateLimits: mintRateLimits.prefault({}).describe('Limits on POST /v1/session'),
  turnstile: turnstile.prefault({}).describe('The challenge that a page passes to get a session'),
});

/** Cloudflare publishes three test secrets: one passes every token, and two fail every token. */
export function isTurnstileTestSecret(secret: string): boolean {
  return /^[123]x0+AA$/.test(secret);
}
