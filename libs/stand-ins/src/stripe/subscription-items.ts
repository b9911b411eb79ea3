// What a subscription's items cost.
import { DAY, stripeId, StripeApiError, type StripeAccount } from './account.ts';
import type { Price, Subscription, SubscriptionItem } from './objects.ts';

export function intervalOf({ recurring }: Price): number {
  return (recurring.interval === 'year' ? 365 : 30) * DAY;
}

export function isMetered({ recurring }: Price): boolean {
  return recurring.usage_type === 'metered';
}

export function periodEnd({ items }: Subscription): number {
  return items.data[0]?.current_period_end ?? Infinity;
}

export function newItem(
  account: StripeAccount,
  price: Price,
  start: number,
  end: number,
  quantity = 1,
): SubscriptionItem {
  const billing = isMetered(price) ? { firstMeterEvent: account.state.meterEvents.length } : { quantity };
  return { id: stripeId('si'), price, current_period_start: start, current_period_end: end, ...billing };
}

export function checkPricesFit(prices: Price[]): void {
  const differ = (read: (price: Price) => string): boolean => new Set(prices.map(read)).size > 1;
  if (differ((price) => price.currency)) throw new StripeApiError(400, 'All prices must have the same currency.');
  if (differ((price) => price.recurring.interval))
    throw new StripeApiError(400, 'Prices with different billing intervals cannot be sold together.');
  if (new Set(prices.map(({ id }) => id)).size < prices.length)
    throw new StripeApiError(400, 'Cannot add multiple subscription items with the same price.');
}

/** The fixed fees for what is left of each item's period at `time`. */
export function feesFrom(items: SubscriptionItem[], time: number): number {
  return items.reduce((sum, { price, quantity = 1, current_period_start: start, current_period_end: end }) => {
    return isMetered(price) ? sum : sum + Math.round((price.unit_amount * quantity * (end - time)) / (end - start));
  }, 0);
}

/** The price of the usage that is not invoiced yet, and the positions of its meter events. */
export function usageOf(
  account: StripeAccount,
  customer: string,
  items: SubscriptionItem[],
): { amount: number; events: number[] } {
  const usage = { amount: 0, events: [] as number[] };
  for (const { price, firstMeterEvent = 0 } of items.filter((item) => item.price.recurring.meter)) {
    const { event_name } = account.get('billing.meter', price.recurring.meter);
    account.state.meterEvents.forEach((event, position) => {
      if (position < firstMeterEvent || event.invoiced || event.customer !== customer || event.eventName !== event_name)
        return;
      usage.amount += event.value * price.unit_amount;
      usage.events.push(position);
    });
  }
  return { ...usage, amount: Math.round(usage.amount) };
}

export function markInvoiced({ state }: StripeAccount, positions: number[]): void {
  for (const position of positions) Object.assign(state.meterEvents[position] ?? {}, { invoiced: true });
}
