import { z } from 'zod';
import { duration } from '../duration.ts';
import { alias } from './aliases.ts';
import { pathPrefix, rateLimits, size } from './values.ts';

export const managementSection = z.strictObject({
  basePath: pathPrefix
    .refine((path) => path !== '/', 'must not be /')
    .prefault('/v1')
    .describe('Where customers reach the management API'),
  rateLimits: rateLimits
    .prefault([{ limit: 600, window: '1m' }])
    .describe("For each credential. An account's keys and apps together get ten times as much"),
  aliases: z.array(alias).max(200).default([]).describe('Other routes to management operations, for existing clients'),
});

export const limitsSection = z.strictObject({
  maxBodySize: size.prefault('5GB').describe('The largest request body that is passed to an upstream'),
  maxHeaderSize: size.prefault('32kB').describe('The request line and all headers together. A change takes a restart'),
  maxConnections: z.int().min(1).default(50_000).describe('Open connections on the public port of each replica'),
  cachedKeys: z
    .int()
    .min(100)
    .max(10_000_000)
    .default(200_000)
    .describe('Keys that each replica holds in memory. A change takes a restart'),
});

export const outagesSection = z.strictObject({
  withoutRedis: z
    .enum(['limitLocally', 'refuse'])
    .default('limitLocally')
    .describe('Whether each replica applies the limits on its own, or answers 503'),
  creditAllowanceCalls: z
    .int()
    .min(0)
    .max(1_000_000)
    .default(100)
    .describe('Paid calls that one replica serves for one account while Redis is away'),
  riskServingRevokedKeysFor: duration(0, 86_400_000)
    .prefault('0s')
    .describe('How long a cached key is still served when neither Redis nor its service can confirm it'),
});
