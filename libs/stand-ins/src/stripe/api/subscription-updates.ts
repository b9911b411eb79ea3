import { StripeApiError } from '../account.ts';
import type { Backend } from '../backend.ts';
import type { Subscription, SubscriptionItem } from '../objects.ts';
import { checkPricesFit, feesFrom, intervalOf, isMetered, newItem, periodEnd, usageOf } from '../subscription-items.ts';
import { PAYMENT_WINDOW } from '../subscriptions.ts';
import { Params } from './params.ts';

export const UPDATE_PARAMS = 'items payment_behavior proration_behavior proration_date billing_cycle_anchor trial_end';

interface Update {
  items: SubscriptionItem[];
  /** Before discounts and tax. */
  amount: number;
  meterEvents: number[];
  endsTrial: boolean;
}

export function changeable({ account }: Backend, id: string | undefined): Subscription {
  const subscription = account.get('subscription', id);
  if (subscription.ended_at === null) return subscription;
  throw new StripeApiError(400, 'A canceled subscription can only update its cancellation_details and metadata.');
}

/** An entry with no id adds an item, and leaves the others as they are. */
function itemsAfter({ account }: Backend, subscription: Subscription, changes: Params[]): SubscriptionItem[] {
  const items = new Map(subscription.items.data.map((item) => [item.id, item]));
  const [start, end] = [subscription.items.data[0]?.current_period_start ?? account.now, periodEnd(subscription)];
  for (const change of changes) {
    const id = change.get('id');
    const old = id === undefined ? undefined : items.get(id);
    if (id !== undefined && !old)
      throw new StripeApiError(400, `No such subscription item: '${id}'`, 'resource_missing');
    if (old && change.flag('deleted')) items.delete(old.id);
    else if (change.get('price') !== old?.price.id) {
      const price = account.get('price', change.required('price'));
      if (!price.active) throw new StripeApiError(400, 'The price specified is inactive.');
      if (old && isMetered(old.price) !== isMetered(price))
        throw new StripeApiError(400, 'You cannot change the usage_type of a subscription item.');
      if (isMetered(price) && change.get('quantity')) throw new StripeApiError(400, 'A metered price has no quantity.');
      const item = newItem(account, price, start, end, change.number('quantity'));
      items.set(id ?? item.id, { ...item, id: id ?? item.id });
    }
  }
  if (items.size === 0) throw new StripeApiError(400, 'A subscription must have at least one active plan.');
  const prices = [...items.values()].map((item) => item.price);
  checkPricesFit(prices);
  if (prices[0]?.currency !== subscription.items.data[0]?.price.currency)
    throw new StripeApiError(400, 'You cannot combine currencies on a single customer.');
  return [...items.values()];
}

/** Only in flexible billing mode does a metered price that is taken off mid-period bill its usage. */
function priceUpdate(stripe: Backend, subscription: Subscription, params: Params): Update {
  const { now } = stripe.account;
  const old = subscription.items.data;
  const changed = itemsAfter(stripe, subscription, params.list('items'));
  const trialing = subscription.status === 'trialing';
  const endsTrial = trialing && params.get('trial_end') === 'now';
  if (trialing && !endsTrial) return { items: changed, amount: 0, meterEvents: [], endsTrial };

  const newInterval = changed[0]?.price.recurring.interval !== old[0]?.price.recurring.interval;
  const restarts = endsTrial || newInterval || params.get('billing_cycle_anchor.type') === 'now';
  const items = changed.map((item) =>
    restarts ? { ...item, current_period_start: now, current_period_end: now + intervalOf(item.price) } : item,
  );
  const prorates = params.get('proration_behavior') !== 'none';
  const billsRemoved = prorates && subscription.billing_mode?.type === 'flexible';
  const closed = restarts ? old : old.filter((item) => billsRemoved && !changed.includes(item));
  const usage = usageOf(stripe.account, subscription.customer, closed);
  const credit = prorates && !trialing ? feesFrom(old, now) : 0;
  const amount = (prorates || restarts ? feesFrom(items, now) : 0) - credit + (trialing ? 0 : usage.amount);
  return { items, amount, meterEvents: usage.events, endsTrial };
}

export function previewInvoice(stripe: Backend, params: Params): object {
  const subscription = changeable(stripe, params.required('subscription'));
  const { amount } = priceUpdate(stripe, subscription, new Params(Object.entries(params.hash('subscription_details'))));
  const total = stripe.subscriptions.totalOf(subscription, amount);
  return { object: 'invoice', total, amount_due: total, currency: subscription.items.data[0]?.price.currency };
}

/** Invoices the change at once. By default the change is made whether or not that invoice is paid. */
export function updateSubscription(stripe: Backend, params: Params, id: string): Subscription {
  const { account, subscriptions, invoices } = stripe;
  const subscription = changeable(stripe, id);
  const behavior = params.get('payment_behavior');
  if (behavior === 'pending_if_incomplete') {
    if (subscription.collection_method === 'send_invoice')
      throw new StripeApiError(400, 'Pending updates need a collection_method of charge_automatically.');
    for (const item of params.list('items'))
      item.allowOnly(['id', 'price', 'quantity'], 'A pending update does not support');
  }
  if (params.get('proration_behavior') !== 'always_invoice')
    throw new StripeApiError(400, 'The stand-in has only the proration_behavior always_invoice.');
  const { items, amount, meterEvents, endsTrial } = priceUpdate(stripe, subscription, params);
  const declined = amount > 0 && account.get('customer', subscription.customer).declines !== false;
  if (declined && behavior === 'error_if_incomplete')
    throw new StripeApiError(402, 'Your card was declined.', 'card_declined');

  subscriptions.discardPendingUpdate(id);
  const invoice = subscriptions.draftInvoice(subscription, 'subscription_update', amount);
  if (declined && behavior !== 'pending_if_incomplete') {
    subscriptions.update(id, { items: { object: 'list', data: items } });
    if (invoices.finalize(invoice.id)) subscriptions.attempt(invoice.id);
    return subscription;
  }
  const expires_at = Math.min(account.now + PAYMENT_WINDOW, periodEnd(subscription));
  const trial_end = endsTrial ? account.now : null;
  subscriptions.update(id, {
    pending_update: { expires_at, subscription_items: items, trial_end, billedMeterEvents: meterEvents },
  });
  invoices.finalize(invoice.id);
  invoice.attempt_count++;
  if (declined) account.emit('invoice.payment_failed', invoice);
  else invoices.pay(invoice.id);
  return subscription;
}
