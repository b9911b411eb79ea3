// The rules for moving a subscription to other prices.
import type Stripe from 'stripe';
import type { Price, Subscription } from '../stripe/objects.ts';
import type { Bundle } from './bundles.ts';

type Item = Subscription['items'][number];

/** In half hours, so that a month, a twelfth of 365.25 days, is a whole number. */
const INTERVAL_LENGTHS: Record<string, number> = { day: 48, week: 336, month: 1_461, year: 17_532 };

function fixedFee(prices: Price[]): { amount: bigint; length: bigint } | undefined {
  const { amountMinor = 0, interval = 'day', intervalCount = 1 } = prices.find(({ metered }) => !metered) ?? {};
  const length = INTERVAL_LENGTHS[interval ?? ''];
  return amountMinor === null || !length
    ? undefined
    : { amount: BigInt(amountMinor), length: BigInt(length * (intervalCount ?? 1)) };
}

/** Whether the fixed price per day rises. A tiered one cannot be compared, so it does not. */
export function isUpgrade(from: Price[], to: Price[]): boolean {
  const [old, next] = [fixedFee(from), fixedFee(to)];
  return old !== undefined && next !== undefined && next.amount * old.length > old.amount * next.length;
}

/** The quantity of a fixed price is kept. */
export function itemOf({ priceId, metered }: Price, replaced: Item[]): { price: string; quantity?: number } {
  return metered
    ? { price: priceId }
    : { price: priceId, quantity: replaced.find((item) => !item.metered)?.quantity ?? 1 };
}

/** Stripe adds an item that has no id, and keeps those that are not named. A fixed item cannot become a metered one. */
export function itemChanges(replaced: Item[], bundle: Bundle): Stripe.SubscriptionUpdateParams.Item[] {
  const spare = new Set(replaced);
  const changes = bundle.flatMap((price) => {
    const old = [...spare].find(({ metered }) => metered === price.metered);
    if (old) spare.delete(old);
    return old?.priceId === price.priceId ? [] : { id: old?.itemId ?? undefined, ...itemOf(price, replaced) };
  });
  return [...changes, ...[...spare].map(({ itemId }) => ({ id: itemId ?? undefined, deleted: true }))];
}
