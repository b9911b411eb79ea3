import { addressRange, maxConcurrent, rateLimits, scopeName } from '@tollgate/config';
import { id, isoTime, singleLineText, spendLimit, SUSPENSION_REASONS } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { allowedOrigin } from './allowed-origins.ts';

const MAX_METADATA_BYTES = 16_000;

const type = z.enum(['secret', 'publishable']);
const environment = z.enum(['live', 'test']);
const status = z.enum(['active', 'suspended', 'revoked', 'expired']);
export type KeyStatus = z.output<typeof status>;

function setOf(item: z.ZodType<string>, max: number): z.ZodType<string[]> {
  return z
    .array(item)
    .max(max)
    .overwrite((items) => [...new Set(items)]);
}

const expiresAt = isoTime.nullable().describe('Null for a key that never expires');

export const keySettings = z.strictObject({
  name: singleLineText(100),
  scopes: setOf(scopeName, 500),
  expiresAt,
  allowedIps: setOf(addressRange, 200).describe('Addresses and CIDR ranges. Empty allows every address'),
  allowedOrigins: setOf(allowedOrigin, 100).describe('The sites that may mint sessions with a publishable key'),
  rateLimits: rateLimits.describe("The key's own, on top of the plan's"),
  maxConcurrent: maxConcurrent.nullable().describe("Open calls of this key, on top of the plan's limit"),
  spendLimit: spendLimit.nullable().describe('On this key, its rotations and the keys that it makes'),
  metadata: z
    .record(z.string(), z.unknown())
    .refine(
      (value) => Buffer.byteLength(JSON.stringify(value)) <= MAX_METADATA_BYTES,
      `must be at most ${MAX_METADATA_BYTES} bytes as JSON`,
    ),
  turnstile: z.strictObject({
    invisible: z.boolean().optional().describe('The widget is invisible, so it may leave out cdata'),
    secret: singleLineText(200)
      .nullable()
      .optional()
      .describe("The secret of the key's own widget. It is never shown again"),
  }),
});

export const keyChanges = keySettings.partial();
export type KeyChanges = z.output<typeof keyChanges>;

export const newKey = keyChanges.extend({
  name: keySettings.shape.name,
  type: type.default('secret'),
  environment: environment.optional().describe("The caller's own by default"),
});
export type NewKey = z.output<typeof newKey>;

export const rotation = z.strictObject({
  graceSeconds: z.int().min(0).optional().describe('How long the old key goes on working'),
  expiresAt: expiresAt.optional().describe('By default the new key gets as long a life as the old one had'),
});
export type Rotation = z.output<typeof rotation>;

export const keyFilter = z.strictObject({
  ...pageQuery,
  status: z
    .enum([...status.options, 'all'])
    .optional()
    .describe('Active and suspended keys by default'),
  type: type.optional(),
  environment: environment.optional(),
  name: singleLineText(100).optional(),
});
export type KeyFilter = z.output<typeof keyFilter>;

const keyFields = z.object({
  keyId: id,
  keyPrefix: z.string(),
  keyLastFour: z.string(),
  name: z.string(),
  type,
  environment,
  scopes: z.array(z.string()),
  status,
  isActive: z.boolean(),
  suspensions: z.array(z.enum(SUSPENSION_REASONS)).describe("The key's and its account's"),
  createdAt: isoTime,
  lastUsedAt: isoTime.nullable(),
  totalCalls: z.int(),
  expiresAt: isoTime.nullable(),
  graceEndsAt: isoTime.nullable().describe('Set once the key has been rotated'),
  revokedAt: isoTime.nullable(),
  allowedIps: z.array(z.string()),
  allowedOrigins: z.array(z.string()),
  rateLimits: z.array(z.object({ limit: z.int(), window: z.string() })),
  maxConcurrent: z.int().nullable(),
  spendLimit: z.object(spendLimit.shape).nullable(),
  metadata: z.record(z.string(), z.unknown()),
  turnstile: z.object({ invisible: z.boolean(), hasSecret: z.boolean() }),
  imported: z.boolean(),
  warnings: z
    .array(z.string())
    .optional()
    .describe("Settings that have no effect at present, such as a rate limit above the plan's"),
});
const rawKey = z.string().optional().describe('Shown once, and not in a replay');

export const keyView = keyFields.meta({ id: 'Key' });
export const issuedKeyView = keyFields.extend({ rawKey }).meta({ id: 'IssuedKey' });
export const rotatedKeyView = keyFields
  .extend({ rawKey, previousKey: z.object({ keyId: id, graceEndsAt: isoTime }) })
  .meta({ id: 'RotatedKey' });
export const keyList = z.object({ keys: z.array(keyView), nextCursor });
