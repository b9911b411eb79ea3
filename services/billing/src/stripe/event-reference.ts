import { z } from 'zod';
import { reference } from './objects.ts';

/** The events to enable on the endpoint. */
export const EVENT_TYPES = [
  'checkout.session.completed',
  'checkout.session.async_payment_succeeded',
  'checkout.session.async_payment_failed',
  'customer.deleted',
  'customer.subscription.created',
  'customer.subscription.updated',
  'customer.subscription.deleted',
  'customer.subscription.paused',
  'customer.subscription.resumed',
  'customer.subscription.trial_will_end',
  'invoice.paid',
  'invoice.payment_failed',
  'invoice.payment_action_required',
  'invoice.finalization_failed',
  'invoice.updated',
  'invoice.voided',
  'invoice.marked_uncollectible',
  'charge.refunded',
  'charge.dispute.created',
  'charge.dispute.updated',
  'charge.dispute.closed',
  'refund.failed',
];

/** Any event about these objects triggers a sync of the customer. A thin event's type starts with "v1.". */
const SYNC_TRIGGERS = /^(v1\.)?((checkout\.session|customer\.subscription|invoice|charge|refund)\.|customer\.deleted$)/;

export function triggersSync(type: string): boolean {
  return SYNC_TRIGGERS.test(type);
}

const name = z.string().regex(/^[\w.[\]-]{1,255}$/);
const lenient = <T>(schema: z.ZodType<T>): z.ZodType<T | null> => schema.nullable().catch(null);

/** All that is kept of an event, whatever its API version and whether it is a snapshot or thin. */
export const eventReference = z
  .object({
    id: name,
    type: name,
    livemode: z.boolean(),
    data: lenient(
      z.object({ object: z.object({ id: lenient(name), customer: lenient(reference.pipe(name.nullable())) }) }),
    ),
    related_object: lenient(z.object({ id: name })),
  })
  .transform(({ id, type, livemode, data, related_object }) => ({
    eventId: id,
    type,
    live: livemode,
    objectId: data?.object.id ?? related_object?.id ?? null,
    customerId: data?.object.customer?.startsWith('cus_') ? data.object.customer : null,
  }));
export type EventReference = z.output<typeof eventReference>;
