import { z } from 'zod';
import { duration } from '../duration.ts';
import { routeMetering } from './metering.ts';
import { baseUrl, pathPrefix, scopeName } from './values.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY'] as const;
const method = z.string().toUpperCase().pipe(z.enum(METHODS)).meta({ examples: METHODS });

export const route = z.strictObject({
  path: pathPrefix.describe('A prefix, matched by whole segments. The longest wins'),
  methods: z.array(method).min(1).optional().describe('All of them by default. GET includes HEAD'),
  upstream: baseUrl.describe("Where calls go. A path in it is put before the request's"),
  testUpstream: baseUrl.optional().describe('A test key reaches only the routes that have one'),
  scopes: z.array(scopeName).max(100).default([]).describe('The caller needs all of these'),
  auth: z
    .preprocess(
      (value) => (typeof value === 'string' ? [value] : value),
      z.array(z.enum(['secret', 'session', 'oauth', 'dashboard', 'none'])).min(1),
    )
    .refine((kinds) => !kinds.includes('none') || kinds.length === 1, 'cannot mix none with a credential')
    .default(['secret', 'session', 'oauth'])
    .describe('The credentials that it takes: by default `secret`, `session` and `oauth`. `none` makes it public'),
  cost: z.int().min(0).max(1_000_000).default(1).describe('Units of quota, and multiples of the price, for one call'),
  stripPrefix: z.boolean().default(false).describe('Whether `path` is cut off before the call is forwarded'),
  timeout: duration(1, 3_600_000).prefault('30s').describe("How long to wait for the response's headers"),
  idleTimeout: duration(1, 7 * 86_400_000)
    .prefault('1h')
    .describe('How long a stream or a WebSocket may stay silent'),
  ...routeMetering,
});

export type Route = z.output<typeof route>;
