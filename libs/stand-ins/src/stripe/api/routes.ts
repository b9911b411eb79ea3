import { DAY, stripeId, StripeApiError } from '../account.ts';
import type { Backend } from '../backend.ts';
import type { PaymentIntent, StripeObject } from '../objects.ts';
import { checkAmount } from '../payments.ts';
import { createSession, SESSION_PARAMS } from './checkout-sessions.ts';
import {
  list,
  listEventDestinations,
  listEvents,
  listPortalConfigurations,
  listWebhookEndpoints,
  show,
} from './lists.ts';
import type { Params } from './params.ts';
import { createSchedule, updateSchedule } from './schedules.ts';
import { changeable, previewInvoice, UPDATE_PARAMS, updateSubscription } from './subscription-updates.ts';

type Handler<Result = object> = (stripe: Backend, params: Params, id: string) => Result;

interface Route {
  /** What a restricted key needs, without its `rak_`. */
  permission: string;
  params: string[];
  handle: Handler;
}

const LIST_PARAMS = 'limit starting_after created customer subscription charge status payment';

function route(permission: string, params: string, handle: Handler): Route {
  return { permission, params: [...params.split(/\s+/), 'expand'], handle };
}

function objectRoute(permission: string, params: string, handle: Handler<StripeObject>): Route {
  return route(permission, params, (stripe, given, id) => show(stripe, handle(stripe, given, id), given));
}

function readRoutes(path: string, kind: StripeObject['object'], resource: string): Record<string, Route> {
  return {
    [`GET /v1/${path}`]: route(`${resource}_read`, LIST_PARAMS, (stripe, params) => list(stripe, kind, params)),
    [`GET /v1/${path}/:id`]: objectRoute(`${resource}_read`, '', ({ account }, _params, id) => account.get(kind, id)),
  };
}

function recordMeterEvent({ account }: Backend, params: Params): object {
  const [eventName, customer] = [params.required('event_name'), params.required('payload.stripe_customer_id')];
  const identifier = params.get('identifier') ?? stripeId('mev');
  const { now, state } = account;
  if (state.meterEvents.some((one) => one.identifier === identifier && now - one.receivedAt < DAY))
    throw new StripeApiError(400, `An event already exists with identifier ${identifier}.`);
  const age = now - (params.number('timestamp') ?? now);
  if (age > 35 * DAY || age < -300) throw new StripeApiError(400, 'The timestamp is out of range.');
  state.meterEvents.push({
    identifier,
    eventName,
    customer,
    value: Number(params.required('payload.value')),
    receivedAt: now,
  });
  return { object: 'billing.meter_event', identifier, event_name: eventName };
}

function createPaymentIntent({ account, payments }: Backend, params: Params): PaymentIntent {
  const [amount, currency] = [Number(params.required('amount')), params.required('currency')];
  const [customer, payment_method] = [
    account.customer(params.required('customer')).id,
    params.required('payment_method'),
  ];
  checkAmount(amount, currency);
  payments.requireSaved(payment_method, customer);
  const calculation = params.get('hooks.inputs.tax.calculation');
  if (calculation) account.get('tax.calculation', calculation);
  return payments.create({ customer, amount, currency, payment_method, metadata: params.hash('metadata') });
}

const ROUTES: Record<string, Route> = {
  ...readRoutes('prices', 'price', 'plan'),
  ...readRoutes('billing/meters', 'billing.meter', 'billing_meter'),
  ...readRoutes('customers', 'customer', 'customer'),
  ...readRoutes('subscriptions', 'subscription', 'subscription'),
  ...readRoutes('invoices', 'invoice', 'invoice'),
  ...readRoutes('invoice_payments', 'invoice_payment', 'invoice'),
  ...readRoutes('checkout/sessions', 'checkout.session', 'checkout_session'),
  ...readRoutes('payment_intents', 'payment_intent', 'payment_intent'),
  ...readRoutes('charges', 'charge', 'charge'),
  ...readRoutes('disputes', 'dispute', 'dispute'),
  'GET /v1/events': route('event_read', 'limit starting_after created types', listEvents),
  'GET /v1/webhook_endpoints': route('webhook_read', 'limit starting_after', listWebhookEndpoints),
  'GET /v2/core/event_destinations': route('webhook_read', 'limit include', listEventDestinations),
  'GET /v1/billing_portal/configurations': route('customer_portal_read', 'limit is_default', listPortalConfigurations),

  'POST /v1/customers': objectRoute('customer_write', 'name email metadata', ({ checkouts }, params) =>
    checkouts.addCustomer({ name: params.get('name'), email: params.get('email') }),
  ),
  'POST /v1/customers/:id': objectRoute('customer_write', '', ({ account }, _params, id) => account.customer(id)),
  'POST /v1/checkout/sessions': objectRoute('checkout_session_write', SESSION_PARAMS, createSession),
  'POST /v1/checkout/sessions/:id/expire': objectRoute('checkout_session_write', '', ({ checkouts }, _params, id) =>
    checkouts.expire(id),
  ),
  'POST /v1/billing_portal/sessions': objectRoute(
    'customer_portal_write',
    'customer return_url',
    ({ account }, params) => {
      const customer = account.customer(params.required('customer')).id;
      if (!account.portal)
        throw new StripeApiError(400, 'No configuration provided, and your default one has not been created.');
      return account.add({
        id: stripeId('bps'),
        object: 'billing_portal.session',
        customer,
        return_url: params.get('return_url') ?? null,
      });
    },
  ),
  'POST /v1/billing/meter_events': route(
    'billing_meter_event_write',
    'event_name identifier timestamp payload',
    recordMeterEvent,
  ),

  'POST /v1/subscriptions/:id': objectRoute('subscription_write', UPDATE_PARAMS, updateSubscription),
  'DELETE /v1/subscriptions/:id': objectRoute('subscription_write', 'invoice_now', (stripe, params, id) => {
    const subscription = changeable(stripe, id);
    stripe.subscriptions.cancel(id, 'cancellation_requested', { invoiceNow: params.flag('invoice_now') });
    return subscription;
  }),
  'POST /v1/subscription_schedules': objectRoute('subscription_write', 'from_subscription', createSchedule),
  'POST /v1/subscription_schedules/:id': objectRoute(
    'subscription_write',
    'phases end_behavior metadata proration_behavior',
    updateSchedule,
  ),
  'POST /v1/subscription_schedules/:id/release': objectRoute(
    'subscription_write',
    '',
    ({ account, subscriptions }, _params, id) => {
      subscriptions.releaseSchedule(id);
      return account.get('subscription_schedule', id);
    },
  ),
  'POST /v1/invoices/create_preview': route('invoice_read', 'subscription subscription_details', previewInvoice),
  'POST /v1/invoices/:id/void': objectRoute('invoice_write', '', ({ invoices }, _params, id) => invoices.void(id)),

  'POST /v1/payment_intents': objectRoute(
    'payment_intent_write',
    'amount currency customer payment_method allowed_payment_method_types description metadata hooks receipt_email',
    createPaymentIntent,
  ),
  'POST /v1/payment_intents/:id/confirm': objectRoute(
    'payment_intent_write',
    'off_session',
    ({ payments }, params, id) => {
      params.required('off_session');
      return payments.confirmOffSession(id);
    },
  ),
  'POST /v1/payment_intents/:id/cancel': objectRoute('payment_intent_write', '', ({ payments }, _params, id) =>
    payments.cancel(id),
  ),
  'POST /v1/tax/calculations': objectRoute(
    'tax_calculation_write',
    'currency customer line_items',
    ({ account }, params) => {
      if (!account.customer(params.required('customer')).address)
        throw new StripeApiError(
          400,
          "We could not determine the customer's tax location.",
          'customer_tax_location_invalid',
        );
      const amount_total = account.total(Number(params.required('line_items.0.amount')), [], true);
      return account.add({
        id: stripeId('taxcalc'),
        object: 'tax.calculation',
        currency: params.required('currency'),
        amount_total,
      });
    },
  ),
};

/** Finds the route of a request such as `POST /v1/invoices/in_1/void`, and checks the key's permission for it. */
export function handleApiRequest(stripe: Backend, line: string, params: Params): object {
  const segments = line.split('/');
  const withId = (index: number): string => segments.with(index, ':id').join('/');
  const idIndex = Object.hasOwn(ROUTES, line)
    ? -1
    : segments.findIndex((_, index) => Object.hasOwn(ROUTES, withId(index)));
  const found = ROUTES[idIndex === -1 ? line : withId(idIndex)];
  if (!found) throw new StripeApiError(404, 'The stand-in does not have this part of the API.');
  const permission = `rak_${found.permission}`;
  if (stripe.account.missingPermissions.has(permission)) {
    throw new StripeApiError(
      403,
      `The provided key 'rk_test_*****3kQz9p' does not have the required permissions for this endpoint. Having the '${permission}' permission would allow this request to continue.`,
    );
  }
  params.allowOnly(found.params);
  return found.handle(stripe, params, segments[idIndex] ?? '');
}
