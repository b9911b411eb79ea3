import { z } from 'zod';
import { abuseSection } from './abuse.ts';
import { dashboardSection } from './dashboard.ts';
import { forwardAuthSection } from './forward-auth.ts';
import { limitsSection, managementSection, outagesSection } from './gateway.ts';
import { keysSection } from './keys.ts';
import { mailSection } from './mail.ts';
import { oauthSection } from './oauth.ts';
import { plan } from './plans.ts';
import { logSection, requestLogSection } from './request-log.ts';
import { route } from './routes.ts';
import { sessionsSection } from './sessions.ts';
import { storefrontSection } from './storefront.ts';
import { stripeSection } from './stripe.ts';
import { upstream, upstreamName } from './upstreams.ts';
import { addressRange, baseUrl, planName, scopeName } from './values.ts';
import { webhooksSection } from './webhooks.ts';

const scope = z.strictObject({
  description: z
    .string()
    .max(200)
    .optional()
    .transform((text) => text ?? '')
    .describe('Shown to whoever grants the scope'),
  publishable: z.boolean().default(false).describe('Whether a publishable key, and so a browser, may hold it'),
});

const errorText = z
  .string()
  .refine(
    (text) => /\S/.test(text) && /^[^\p{Cc}\p{Cs}\u2028\u2029]{1,200}$/u.test(text),
    'must be one line of printable text, of at most 200 characters',
  );

export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  brand: z
    .string()
    .regex(/^[A-Za-z][A-Za-z0-9]{1,31}(-[A-Za-z0-9]{1,32})?$/, 'must be letters and digits, as it names HTTP headers')
    .default('Tollgate')
    .describe('Names the headers, the mail and the dashboard'),
  publicUrl: baseUrl
    .optional()
    .describe(
      'Where customers reach the gateway. Links are built from it. If it has a path, your proxy must strip that',
    ),
  trustedProxies: z.array(addressRange).max(1_000).default([]).describe('Peers whose X-Forwarded-For is believed'),
  scopes: z.record(scopeName, scope).default({}),
  keys: keysSection.prefault({}),
  defaultPlan: planName.default('free').describe('The plan of an account that is created without one'),
  plans: z
    .record(planName, plan)
    .prefault({ free: { billing: 'free', rateLimits: [{ limit: 600, window: '1m' }] } })
    .describe('By name'),
  upstreams: z
    .record(upstreamName, upstream)
    .refine((all) => Object.keys(all).length <= 1_000, 'must hold at most 1000 upstreams')
    .default({})
    .describe('By name, for routes to refer to'),
  routes: z.array(route).min(1).max(5_000),
  management: managementSection.prefault({}),
  limits: limitsSection.prefault({}),
  outages: outagesSection.prefault({}),
  requestLog: requestLogSection.prefault({}),
  log: logSection.prefault({}),
  forwardAuth: forwardAuthSection.prefault({}),
  abuse: abuseSection.prefault({}),
  sessions: sessionsSection.prefault({}),
  dashboard: dashboardSection.prefault({}),
  storefront: storefrontSection.optional(),
  oauth: oauthSection.prefault({}),
  stripe: stripeSection.prefault({}),
  webhooks: webhooksSection.prefault({}),
  mail: mailSection.prefault({}),
  errors: z
    .record(z.string(), errorText)
    .default({})
    .describe('Other texts for error codes, for clients that expect them'),
});

/** The file as people write it. */
export type ConfigInput = z.input<typeof configSchema>;
/** The file with defaults filled in, durations in milliseconds and sizes in bytes. */
export type ConfigFile = z.output<typeof configSchema>;
/** The configuration of a running service, in which `publicUrl` is always set. */
export type Config = ConfigFile & { publicUrl: string };
