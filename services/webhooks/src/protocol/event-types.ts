import { EVENTS, type EventType } from '@tollgate/contracts';
import { z } from 'zod';

export const TEST_EVENT = 'webhook.test';

const ALL_TYPES = Object.keys(EVENTS) as EventType[];
const ACCOUNT_TYPE_PATTERN = /^(key|subscription|credits|quota|included|spend_limit)\.|^account\.(suspended|restored)$/;
/** Families in which the operator may not invent types. */
const RESERVED_FAMILIES = /^(key|subscription|credits|quota|webhook|mail|audit|usage)\./;
const TYPE_PATTERN = /^[\w-]+(\.[\w-]+)*$/;

/** The built-in events that an account's endpoints may receive. All others are internal or for the operator. */
export const ACCOUNT_TYPES: EventType[] = ALL_TYPES.filter((type) => ACCOUNT_TYPE_PATTERN.test(type));
export const OPERATOR_TYPES: EventType[] = [
  ...ACCOUNT_TYPES,
  'account.created',
  'account.updated',
  'webhook.endpoint_disabled',
];

/** A filter is a type, a family such as `key.*`, or `*`. */
export function matches(filter: string, type: string): boolean {
  return filter.endsWith('*') ? type.startsWith(filter.slice(0, -1)) : filter === type;
}

export const eventFilter = z
  .string()
  .max(100, { abort: true })
  .refine((filter) => filter === '*' || TYPE_PATTERN.test(filter.replace(/\.\*$/, '')), {
    error: 'must be an event type, a family such as key.*, or *',
    abort: true,
  })
  .refine(
    (filter) =>
      !RESERVED_FAMILIES.test(filter) || [...OPERATOR_TYPES, TEST_EVENT].some((type) => matches(filter, type)),
    'matches no event. GET webhook-endpoints/event-types lists them',
  );

export const customEventType = z
  .string()
  .max(100, { abort: true })
  .regex(TYPE_PATTERN, 'must be words of letters, digits, _ and -, joined by dots, such as report.ready')
  .refine(
    (type) => !RESERVED_FAMILIES.test(type) && !OPERATOR_TYPES.some((own) => own === type),
    "is kept for the gateway's own events. Start it with another word",
  );
