import { z } from 'zod';
import { duration } from '../duration.ts';
import { rateLimits } from './values.ts';

const DAY = 86_400_000;

export const oauthSection = z.strictObject({
  enabled: z.boolean().default(true).describe('When false, /oauth and the discovery paths belong to the upstream'),
  accessTokenTtl: duration(60_000, DAY).prefault('1h').describe('The life of an access token'),
  refreshTokenTtl: duration(3_600_000, 365 * DAY)
    .prefault('30d')
    .describe('Each refresh starts it again, so this is how long a partner may stay idle'),
  refreshTokenGrace: duration(0, 300_000)
    .prefault('30s')
    .describe('How long a used refresh token still works, for a parallel or repeated refresh'),
  rateLimits: rateLimits
    .prefault([{ limit: 1_200, window: '1m' }])
    .describe('Requests to /oauth from each IPv4 address or IPv6 /48'),
});

/** Members give their consent while signed in to the dashboard, so OAuth cannot work without it. */
export function isOAuthOn(config: Record<'dashboard' | 'oauth', { enabled: boolean }>): boolean {
  return config.dashboard.enabled && config.oauth.enabled;
}
