import { z } from 'zod';
import { duration } from '../duration.ts';
import { baseUrl, rateLimits } from './values.ts';

const DAY = 86_400_000;

export const dashboardSection = z.strictObject({
  enabled: z.boolean().default(true).describe('When false, /dashboard and the OAuth paths belong to the upstream'),
  url: baseUrl.optional().describe('An origin of its own for the dashboard. By default it shares the public URL'),
  examplePath: z
    .string()
    .max(500)
    .regex(/^\/[!-~]*$/, 'must be a path such as /events?limit=1')
    .optional()
    .describe(
      'What the curl line beside a new key calls. By default a plain GET of `storefront.openapi`, or else usage in the management API',
    ),
  signInTtl: duration(60_000, 90 * DAY)
    .prefault('7d')
    .describe('How long a member stays signed in'),
  linkTtl: duration(60_000, DAY).prefault('15m').describe('How long a sign-in link works'),
  invitationTtl: duration(60_000, 30 * DAY)
    .prefault('7d')
    .describe('How long the link in an invitation works'),
  signInRateLimits: rateLimits
    .prefault([{ limit: 60, window: '10m' }])
    .describe('For each IPv4 address or IPv6 /48: requests for a link, and apart from those, tries of a link'),
});

/** Where the dashboard's pages and its cookie live. */
export function dashboardUrlOf(config: { dashboard: { url?: string }; publicUrl: string }): string {
  return config.dashboard.url ?? config.publicUrl;
}

/** The path that browsers see before /dashboard, and that a proxy strips. Usually empty. */
export function dashboardRootOf(config: Parameters<typeof dashboardUrlOf>[0]): string {
  return new URL(dashboardUrlOf(config)).pathname.replace(/\/$/, '');
}
