import { isoTime, singleLineText } from '@tollgate/contracts';
import { nextCursor, pageQuery } from '@tollgate/service';
import { z } from 'zod';
import { eventFilter } from '../protocol/event-types.ts';
import { customSecret } from './secrets.schemas.ts';

const MAX_URL_LENGTH = 2_000;

const url = z
  .string()
  .trim()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine((text) => /^https?:\/\/[^\s\p{Cc}]+$/iu.test(text) && URL.canParse(text), {
    error: 'must be an https:// or http:// URL',
    abort: true,
  })
  .refine((text) => {
    const { username, password, hash, port } = new URL(text);
    return !username && !password && !hash && port !== '0';
  }, 'must have no user name, password, #fragment or port 0');

const events = z
  .array(eventFilter)
  .min(1, 'must not be empty. Send ["*"] for every event')
  .max(200)
  .describe('Event types, families such as key.*, or *');

export const newEndpoint = z.strictObject({
  url,
  events: events.default(['*']),
  description: singleLineText(200).nullable().default(null),
  ownSecret: z.boolean().default(false).describe("Give it a signing secret of its own, not the account's"),
  secret: customSecret.optional(),
});
export type NewEndpoint = z.output<typeof newEndpoint>;

export const endpointChanges = z
  .strictObject({ url, events, description: singleLineText(200).nullable(), enabled: z.boolean() })
  .partial();
export type EndpointChanges = z.output<typeof endpointChanges>;

export const DISABLED_REASONS = ['manual', 'gone', 'failing'] as const;

export const endpointView = z
  .object({
    endpointId: z.string(),
    url: z.string(),
    description: z.string().nullable(),
    events: z.array(z.string()),
    enabled: z.boolean(),
    disabledReason: z.enum(DISABLED_REASONS).nullable().describe('`gone` after a 410, `failing` after five days'),
    failingSince: isoTime.nullable().describe('The first failed attempt since the last success'),
    ownSecret: z.boolean(),
    createdAt: isoTime,
  })
  .meta({ id: 'WebhookEndpoint' });

export const createdEndpoint = endpointView.extend({
  secret: z.string().optional().describe('Left out of a replay under an Idempotency-Key'),
});

export const endpointSearch = z.strictObject(pageQuery);
export const endpointList = z.object({ endpoints: z.array(endpointView), nextCursor });
export const eventTypeList = z.object({ eventTypes: z.array(z.string()) });
