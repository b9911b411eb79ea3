import type { ReactNode } from 'react';
import type { Offer } from '../api/routes.ts';
import { count, counted, exactMoney, money } from '../format/numbers.ts';
import { sentenceCase } from '../format/words.ts';

type Price = Offer['prices'][number];
/** What an account's offers and the public price list have in common. */
type Pricing = Omit<Offer, 'billing' | 'current'>;

export function planTitle({ plan, title }: { plan: string; title?: string }): string {
  return title ?? sentenceCase(plan);
}

export function periodText({ interval, intervalCount }: Price): string {
  return (intervalCount ?? 1) > 1 ? `every ${intervalCount} ${interval}s` : `a ${interval}`;
}

export function priceText(price: Price): string {
  const { amountMinor, currency, interval, metered } = price;
  if (amountMinor === null || !interval) return 'Price shown at checkout';
  return `${money(amountMinor, currency)} ${metered ? 'for each unit used' : periodText(price)}`;
}

/** A price for usage comes with the base fee, so it is no choice of its own. */
export function choicesOf(prices: Price[]): Price[] {
  return prices.some(({ metered }) => !metered) ? prices.filter(({ metered }) => !metered) : prices;
}

/** With meter prices, Stripe's unit is one minor unit of money, and its price would tell the customer nothing. */
export function shownPrices({ prices, meterPrices }: Pricing): Price[] {
  return prices.filter(({ metered }) => !metered || meterPrices.length === 0);
}

export function quotaText({ quota }: Pricing): string {
  if (!quota) return 'No quota';
  return `${quota.meter ? `${count(quota.limit)} ${quota.meter}` : counted(quota.limit, 'call')} a ${quota.per}`;
}

/** Undefined if a call has no price of its own. */
export function priceOfCall(offer: Pricing | undefined): string | undefined {
  const price = offer?.pricePerCallExact;
  return price && price !== '0' ? exactMoney(price, offer.currency) : undefined;
}

/** A longer billing period is cut into months, each with its own allowance. */
export function includedUsage({ includedMinor, currency, prices }: Pricing): string | undefined {
  const period = prices.some(({ interval }) => interval === 'day' || interval === 'week') ? 'billing period' : 'month';
  return includedMinor ? `${money(includedMinor, currency)} of usage a ${period}` : undefined;
}

/** In the order in which they are matched. */
export function MeterPrices({ of: { meterPrices, currency } }: { of: Pricing }): ReactNode {
  return (
    <ul>
      {meterPrices.map(({ meter, model, amountExact, per }) => (
        <li key={`${meter} ${model}`}>
          <code>{meter}</code>
          {model && ` with ${model}`}: {exactMoney(amountExact, currency)} {per === 1 ? 'each' : `for ${count(per)}`}
        </li>
      ))}
    </ul>
  );
}
