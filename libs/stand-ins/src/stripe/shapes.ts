import type { StripeEvent, StripeObject } from './objects.ts';

/** `legacy` is any API version before 2025-03-31.basil. `thin` events carry no copy of their object. */
export type Shape = 'current' | 'legacy' | 'thin';

/** An object as Stripe sends it. `origin` is where the stand-in's pages are. */
export function render(object: StripeObject, shape: Shape, origin: string): Record<string, unknown> {
  switch (object.object) {
    case 'subscription': {
      if (shape !== 'legacy') return { ...object };
      const { price: _price, ...period } = object.items.data[0] ?? { price: null };
      return {
        ...object,
        ...period,
        items: { object: 'list', data: object.items.data.map(({ price }) => ({ price })) },
      };
    }
    case 'invoice': {
      const { parent, ...rest } = object;
      const link =
        shape === 'legacy'
          ? { subscription: parent.subscription_details.subscription, paid: object.status === 'paid' }
          : { parent };
      return { ...rest, ...link, hosted_invoice_url: `${origin}/invoice/${object.id}` };
    }
    case 'checkout.session':
      return { ...object, order: undefined, url: object.status === 'open' ? `${origin}/checkout/${object.id}` : null };
    case 'billing_portal.session':
      return { ...object, url: `${origin}/portal/${object.id}` };
    case 'customer':
      return { ...object, declines: undefined };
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
