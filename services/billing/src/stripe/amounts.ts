import { ApiError, currencyDecimals, majorUnits } from '@tollgate/contracts';

/** These have no minor unit, but Stripe writes them as if they had two decimals. */
function scaleOf(currency: string): number {
  return currency === 'isk' || currency === 'ugx' ? 100 : 1;
}

/** Stripe's published minimum charges, in minor units, where they are known. It checks other currencies itself. */
const MINIMUM_CHARGES: Record<string, number> = {
  ...Object.fromEntries('usd aud brl cad chf eur inr jpy nzd sgd'.split(' ').map((currency) => [currency, 50])),
  ...{ aed: 200, czk: 1_500, dkk: 250, gbp: 30, hkd: 400, huf: 17_500, mxn: 1_000, myr: 200 },
  ...{ nok: 300, pln: 200, ron: 200, sek: 300, thb: 1_000 },
};

export function requireChargeable(amountMinor: number, currency: string): void {
  const minimum = MINIMUM_CHARGES[currency] ?? 1;
  if (amountMinor >= minimum) return;
  throw new ApiError(
    'invalid_request',
    `amountMinor: is too small. Stripe charges at least ${formatAmount(minimum, currency)}.`,
  );
}

export function formatAmount(amountMinor: number, currency: string): string {
  return `${majorUnits(amountMinor, currency).toFixed(currencyDecimals(currency))} ${currency.toUpperCase()}`;
}

export function toStripeAmount(amountMinor: number, currency: string): number {
  return amountMinor * scaleOf(currency);
}

export function fromStripeAmount(amount: number, currency: string): number {
  return Math.floor(amount / scaleOf(currency));
}
