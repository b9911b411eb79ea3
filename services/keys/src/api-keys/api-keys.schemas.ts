import { addressRange, rateLimits, scopeName } from '@tollgate/config';
import { id, isoTime, line } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';

const type = z.enum(['secret', 'publishable']);
const environment = z.enum(['live', 'test']);
const status = z.enum(['active', 'suspended', 'revoked', 'expired']);

export const newKey = z.strictObject({
  name: line(100),
  type: type.default('secret'),
  environment: environment.optional(),
  scopes: z.array(scopeName).max(100).optional(),
  expiresAt: isoTime.nullable().optional().describe('Null for a key that never expires'),
  allowedIps: z.array(addressRange).max(200).optional(),
  allowedOrigins: z.array(line(300)).max(100).optional(),
  rateLimits: rateLimits.optional(),
});
export type NewKey = z.output<typeof newKey>;

export const keyFilter = z.strictObject({ ...pageQuery });
export type KeyFilter = z.output<typeof keyFilter>;

export const keyView = z.object({
  keyId: id,
  keyPrefix: z.string(),
  keyLastFour: z.string(),
  name: z.string(),
  type,
  environment,
  scopes: z.array(z.string()),
  status,
  isActive: z.boolean(),
  createdAt: isoTime,
  lastUsedAt: isoTime.nullable(),
  totalCalls: z.int(),
  expiresAt: isoTime.nullable(),
  allowedIps: z.array(z.string()),
  allowedOrigins: z.array(z.string()),
});
export type KeyStatus = z.output<typeof status>;

export const issuedKeyView = keyView.extend({
  rawKey: z.string().optional().describe('Shown once, and not in a replay'),
});
export const keyList = z.object({ keys: z.array(keyView), nextCursor });
