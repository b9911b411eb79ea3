import { DAY, stripeId, StripeApiError } from './account.ts';
import type { Session, StripeObject } from './objects.ts';
import { render, renderEvent } from './shapes.ts';
import type { StripeContext } from './context.ts';

/** Stripe's nested parameters stay flat, under names such as `line_items[0][price]`. */
type Params = URLSearchParams;

const COLLECTIONS: Record<string, StripeObject['object']> = {
  prices: 'price',
  customers: 'customer',
  subscriptions: 'subscription',
  invoices: 'invoice',
  'checkout/sessions': 'checkout.session',
  charges: 'charge',
  disputes: 'dispute',
};
const MINIMUM_CHARGE = 50;

function valuesOf(params: Params, name: RegExp): string[] {
  return [...params].flatMap(([key, value]) => (name.test(key) ? value : []));
}

function required(params: Params, name: string): string {
  const value = params.get(name);
  if (!value) throw new StripeApiError(400, `Missing required param: ${name}.`, 'parameter_missing');
  return value;
}

function pageOf<T extends { id: string }>(items: T[], params: Params, show: (item: T) => object): object {
  const since = Number(params.get('created[gte]'));
  const recent = items.filter((item) => !('created' in item) || Number(item.created) >= since);
  const start = recent.findIndex(({ id }) => id === params.get('starting_after')) + 1;
  const end = start + Math.min(100, Number(params.get('limit') ?? 10));
  return { object: 'list', data: recent.slice(start, end).map(show), has_more: end < recent.length };
}

function matches(object: StripeObject, params: Params): boolean {
  const fields: Record<string, unknown> = {
    ...object,
    ...(object.object === 'invoice' ? object.parent.subscription_details : {}),
  };
  if (object.object === 'subscription' && !params.has('status') && object.status === 'canceled') return false;
  return ['customer', 'subscription', 'charge', 'status'].every((name) =>
    [null, 'all', fields[name]].includes(params.get(name)),
  );
}

function read(stripe: StripeContext, path: string, params: Params): object {
  const { books, url } = stripe;
  // The API answers in the version that the client asks for, and an event in the one it was made in.
  const show = (object: StripeObject): object => {
    const expands =
      object.object === 'subscription' && valuesOf(params, /^expand\[/).some((one) => one.endsWith('latest_invoice'));
    const shown = render(object, 'current', url);
    return expands ? { ...shown, latest_invoice: show(books.get('invoice', object.latest_invoice)) } : shown;
  };
  if (path === 'events') {
    const types = valuesOf(params, /^types\[/);
    if (types.length > 20) throw new StripeApiError(400, 'You may name at most 20 types.');
    const events = books.state.events.filter(({ type }) => types.length === 0 || types.includes(type)).reverse();
    return pageOf(events, params, (event) =>
      renderEvent(event, stripe.deliveries.shape === 'legacy' ? 'legacy' : 'current', url),
    );
  }
  const listed = COLLECTIONS[path];
  if (listed) {
    if (params.has('customer')) books.get('customer', params.get('customer'));
    return pageOf(
      books.all(listed).filter((object) => matches(object, params)),
      params,
      show,
    );
  }
  const kind = COLLECTIONS[path.slice(0, path.lastIndexOf('/'))];
  if (!kind) throw new StripeApiError(404, 'The stand-in does not have this part of the API.');
  return show(books.get(kind, path.slice(path.lastIndexOf('/') + 1)));
}

function openSession({ books, checkouts }: StripeContext, params: Params): Session {
  const prices = valuesOf(params, /^line_items\[\d+\]\[price\]$/);
  prices.forEach((id, index) => {
    const metered = books.get('price', id).recurring.usage_type === 'metered';
    if (metered === params.has(`line_items[${index}][quantity]`))
      throw new StripeApiError(400, 'Only a price that is not metered has a quantity.');
  });
  const single = required(params, 'mode') === 'payment';
  const amount = single ? Number(required(params, 'line_items[0][price_data][unit_amount]')) : undefined;
  if (amount !== undefined && amount < MINIMUM_CHARGE)
    throw new StripeApiError(400, 'The amount is too small to charge.', 'amount_too_small');
  const metadata = [...params].flatMap(([key, value]): [string, string][] =>
    key.startsWith('metadata[') ? [[key.slice(9, -1), value]] : [],
  );
  return checkouts.open({
    prices,
    amount,
    currency: single ? required(params, 'line_items[0][price_data][currency]') : undefined,
    trialDays: Number(params.get('subscription_data[trial_period_days]')),
    customer: params.get('customer'),
    client_reference_id: params.get('client_reference_id'),
    metadata: Object.fromEntries(metadata),
    success_url: required(params, 'success_url'),
    cancel_url: params.get('cancel_url'),
  });
}

function recordMeterEvent({ books }: StripeContext, params: Params): object {
  const identifier = params.get('identifier') ?? stripeId('mev');
  if (books.state.meterEvents.some((one) => one.identifier === identifier && books.now - one.receivedAt < DAY)) {
    throw new StripeApiError(400, `An event already exists with identifier ${identifier}.`);
  }
  const age = books.now - Number(params.get('timestamp') ?? books.now);
  if (age > 35 * DAY || age < -300) throw new StripeApiError(400, 'The timestamp is out of range.');
  const [eventName, customer] = [required(params, 'event_name'), required(params, 'payload[stripe_customer_id]')];
  books.state.meterEvents.push({
    identifier,
    eventName,
    customer,
    value: Number(required(params, 'payload[value]')),
    receivedAt: books.now,
  });
  return { object: 'billing.meter_event', identifier, event_name: eventName };
}

function create(stripe: StripeContext, path: string, params: Params): object {
  const { books, checkouts, url } = stripe;
  switch (path) {
    case 'customers':
      return render(
        checkouts.addCustomer({ name: params.get('name') ?? undefined, email: params.get('email') ?? undefined }),
        'current',
        url,
      );
    case 'checkout/sessions':
      return render(openSession(stripe, params), 'current', url);
    case 'billing_portal/sessions': {
      const customer = books.get('customer', required(params, 'customer')).id;
      const portal = books.add({
        id: stripeId('bps'),
        object: 'billing_portal.session',
        customer,
        return_url: params.get('return_url'),
      });
      return render(portal, 'current', url);
    }
    case 'billing/meter_events':
      return recordMeterEvent(stripe, params);
    default:
      throw new StripeApiError(404, 'The stand-in does not have this part of the API.');
  }
}

/** `path` is below /v1/. */
export function handleApiRequest(stripe: StripeContext, method: string, path: string, params: Params): object {
  return method === 'GET' ? read(stripe, path, params) : create(stripe, path, params);
}
