import type { StripeEvent, StripeObject, Subscription, SubscriptionItem } from './objects.ts';

/** `legacy` is any API version before 2025-03-31.basil. `thin` events carry no copy of their object. */
export type Shape = 'current' | 'legacy' | 'thin';

const SUBSCRIPTION_DEFAULTS = { discounts: [], schedule: null, pause_collection: null, pending_update: null };

function renderItem({ firstMeterEvent: _first, ...item }: SubscriptionItem, shape: Shape): object {
  return shape === 'legacy' ? { ...item, current_period_start: undefined, current_period_end: undefined } : item;
}

function renderSubscription(
  { paysByDebit: _debit, ...subscription }: Subscription,
  shape: Shape,
): Record<string, unknown> {
  const { items, pending_update: pending } = subscription;
  const { current_period_start, current_period_end } = items.data[0] ?? {};
  return {
    ...SUBSCRIPTION_DEFAULTS,
    ...subscription,
    ...(shape === 'legacy' && { current_period_start, current_period_end }),
    items: { object: 'list', data: items.data.map((item) => renderItem(item, shape)) },
    pending_update: pending
      ? {
          ...pending,
          billedMeterEvents: undefined,
          subscription_items: pending.subscription_items.map((item) => renderItem(item, shape)),
        }
      : null,
  };
}

/** An object as Stripe sends it. `origin` is where the stand-in's pages are. */
export function render(object: StripeObject, shape: Shape, origin: string): Record<string, unknown> {
  switch (object.object) {
    case 'subscription':
      return renderSubscription(object, shape);
    case 'invoice': {
      const { parent, ...rest } = object;
      const subscription = parent?.subscription_details.subscription ?? null;
      const link = shape === 'legacy' ? { subscription, paid: object.status === 'paid' } : { parent };
      const hosted_invoice_url = object.status === 'draft' ? null : `${origin}/invoice/${object.id}`;
      return { ...rest, ...link, total: object.amount_due, hosted_invoice_url };
    }
    case 'checkout.session':
      return { ...object, order: undefined, url: object.status === 'open' ? `${origin}/checkout/${object.id}` : null };
    case 'billing_portal.session':
      return { ...object, url: `${origin}/portal/${object.id}` };
    case 'customer':
      return object.deleted ? { id: object.id, object: 'customer', deleted: true } : { ...object, declines: undefined };
    default:
      return { ...object };
  }
}

export function renderEvent(
  { id, type, created, data }: StripeEvent,
  shape: Shape,
  origin: string,
): Record<string, unknown> {
  if (shape === 'thin') {
    const related_object = { id: data.object.id, type: data.object.object };
    return {
      id,
      object: 'v2.core.event',
      type: `v1.${type}`,
      created: new Date(created * 1_000).toISOString(),
      livemode: false,
      related_object,
    };
  }
  const api_version = shape === 'legacy' ? '2025-02-24.acacia' : '2026-12-16.endive';
  return {
    id,
    object: 'event',
    type,
    created,
    api_version,
    livemode: false,
    data: { object: render(data.object, shape, origin) },
  };
}
