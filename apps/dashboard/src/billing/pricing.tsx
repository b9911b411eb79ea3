import type { ReactNode } from 'react';
import type { Offer } from '../api/routes.ts';
import { count, exactMoney, money } from '../format/numbers.ts';

/** Undefined if a call has no price of its own. */
export function priceOfCall(offer: Offer | undefined): string | undefined {
  const price = offer?.pricePerCallExact;
  return price && price !== '0' ? exactMoney(price, offer.currency) : undefined;
}

/** A longer billing period is cut into months, each with its own allowance. */
export function includedUsage({ includedMinor, currency, prices }: Offer): string | undefined {
  const period = prices.some(({ interval }) => interval === 'day' || interval === 'week') ? 'billing period' : 'month';
  return includedMinor ? `${money(includedMinor, currency)} of usage a ${period}` : undefined;
}

/** In the order in which they are matched. */
export function MeterPrices({ of: { meterPrices, currency } }: { of: Offer }): ReactNode {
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
