import { z } from 'zod';
import { id } from '../ids.ts';
import { isoTime } from '../text.ts';
import { AUDIT_EVENTS } from './audit.ts';
import { BILLING_EVENTS } from './billing.ts';
import { KEYS_EVENTS } from './keys.ts';
import { MAIL_EVENTS } from './mail.ts';
import { WEBHOOKS_EVENTS } from './webhooks.ts';

/** A schema may gain optional fields within a version. Any other change needs the next one. */
export const EVENT_VERSION = 1;

export const EVENTS = { ...KEYS_EVENTS, ...BILLING_EVENTS, ...MAIL_EVENTS, ...WEBHOOKS_EVENTS, ...AUDIT_EVENTS };
export type EventType = keyof typeof EVENTS;
export type EventData<T extends EventType> = z.output<(typeof EVENTS)[T]>;

export const envelope = z.object({
  id,
  type: z.string().regex(/^[a-z_]+(\.[a-z_]+)+$/),
  version: z.int(),
  accountId: id,
  occurredAt: isoTime,
  traceparent: z.string().optional(),
  /** One of many from one piece of bulk work. Its webhooks and mail wait for all others. */
  bulk: z.boolean().optional(),
  data: z.unknown(),
});

/** An event in transit, whose data has not been checked yet. */
export type Envelope = z.output<typeof envelope>;

/** What an `@EventPattern` handler receives. */
export type DomainEvent<T extends EventType = EventType> = {
  [K in T]: Omit<Envelope, 'type' | 'data'> & { type: K; data: EventData<K> };
}[T];
