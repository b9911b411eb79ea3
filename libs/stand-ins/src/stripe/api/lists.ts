import { StripeApiError } from '../account.ts';
import { subscriptionIdOf } from '../invoices.ts';
import type { EventDestination, StripeObject } from '../objects.ts';
import { render, renderEvent } from '../shapes.ts';
import type { Backend } from '../backend.ts';
import type { Params } from './params.ts';

const FILTERS = ['customer', 'subscription', 'charge', 'status', 'payment.payment_intent'];

function pageOf<T extends { id: string }>(
  items: T[],
  params: Params,
  show: (item: T) => object = (item) => item,
): object {
  const [since, limit] = [params.number('created.gte') ?? 0, params.number('limit') ?? 10];
  if (!(limit >= 1 && limit <= 100)) throw new StripeApiError(400, 'limit must be between 1 and 100.');
  const recent = items.filter((item) => !('created' in item) || Number(item.created) >= since);
  const start = recent.findIndex(({ id }) => id === params.get('starting_after')) + 1;
  return {
    object: 'list',
    data: recent.slice(start, start + limit).map(show),
    has_more: start + limit < recent.length,
  };
}

function fieldOf(object: StripeObject, name: string): unknown {
  if (object.object === 'invoice' && name === 'subscription') return subscriptionIdOf(object);
  if (object.object === 'invoice_payment' && name === 'payment.payment_intent') return object.payment.payment_intent;
  return Reflect.get(object, name);
}

/** An object as the API returns it: in today's shape, whatever the shape of events. */
export function show({ account, url }: Backend, object: StripeObject, params: Params): object {
  const shown = render(object, 'current', url);
  if (object.object !== 'subscription') return shown;
  const expands = (field: string): boolean => params.texts('expand').some((path) => path.endsWith(field));
  const { latest_invoice, schedule } = object;
  if (latest_invoice && expands('latest_invoice'))
    shown.latest_invoice = render(account.get('invoice', latest_invoice), 'current', url);
  if (schedule && expands('schedule')) shown.schedule = account.get('subscription_schedule', schedule);
  return shown;
}

export function list(stripe: Backend, kind: StripeObject['object'], params: Params): object {
  if (params.get('customer')) stripe.account.customer(params.get('customer'));
  const filters = FILTERS.map((name) => [name, params.get(name)] as const).filter(
    ([, value]) => value && value !== 'all',
  );
  const hidesCanceled = kind === 'subscription' && !params.get('status');
  const found = stripe.account
    .all(kind)
    .filter((object) => filters.every(([name, value]) => fieldOf(object, name) === value))
    .filter((object) => !hidesCanceled || fieldOf(object, 'status') !== 'canceled');
  return pageOf(found, params, (object) => show(stripe, object, params));
}

export function listEvents({ account, deliveries, url }: Backend, params: Params): object {
  const types = params.texts('types');
  if (types.length > 20) throw new StripeApiError(400, 'You may name at most 20 types.');
  const events = account.state.events.filter(({ type }) => types.length === 0 || types.includes(type)).reverse();
  return pageOf(events, params, (event) =>
    renderEvent(event, deliveries.shape === 'legacy' ? 'legacy' : 'current', url),
  );
}

export function listPortalConfigurations({ account: { portal } }: Backend, params: Params): object {
  const configuration = { id: 'bpc_default', object: 'billing_portal.configuration', active: true, is_default: true };
  return pageOf(portal ? [{ ...configuration, features: portal }] : [], params);
}

function destinationsOf({ account, deliveries: { endpoint } }: Backend): EventDestination[] {
  const meterErrors = ['v1.billing.meter.error_report_triggered', 'v1.billing.meter.no_meter_found'];
  const everything = endpoint
    ? [
        { url: endpoint, events: ['*'] },
        { url: endpoint, events: meterErrors, thin: true },
      ]
    : [];
  return account.destinations ?? everything;
}

/** Destinations of thin events are not among these. */
export function listWebhookEndpoints(stripe: Backend, params: Params): object {
  const endpoints = destinationsOf(stripe).flatMap(({ url, events, thin, disabled }, index) =>
    thin
      ? []
      : {
          id: `we_${index}`,
          object: 'webhook_endpoint',
          url,
          enabled_events: events,
          status: disabled ? 'disabled' : 'enabled',
        },
  );
  return pageOf(endpoints, params);
}

/** The address is given only when it is asked for. */
export function listEventDestinations(stripe: Backend, params: Params): object {
  const includesUrl = [params.get('include'), ...params.texts('include')].includes('webhook_endpoint.url');
  const data = destinationsOf(stripe).map(({ url, events, thin, disabled }, index) => ({
    id: `ed_${index}`,
    object: 'v2.core.event_destination',
    type: 'webhook_endpoint',
    event_payload: thin ? 'thin' : 'snapshot',
    enabled_events: events,
    status: disabled ? 'disabled' : 'enabled',
    webhook_endpoint: { url: includesUrl ? url : null },
  }));
  return { data, next_page_url: null, previous_page_url: null };
}
