const NO_DECIMALS = 'bif clp djf gnf isk jpy kmf krw mga pyg rwf ugx vnd vuv xaf xof xpf'.split(' ');
const THREE_DECIMALS = 'bhd jod kwd omr tnd'.split(' ');

/** The most that one ledger entry may move, which keeps every sum exact in a double. */
export const MAX_AMOUNT_MINOR = 1_000_000_000_000;

/** How many digits of an amount in minor units stand after the point. */
export function currencyDecimals(currency: string): number {
  if (NO_DECIMALS.includes(currency.toLowerCase())) return 0;
  return THREE_DECIMALS.includes(currency.toLowerCase()) ? 3 : 2;
}

/** For display only: 1050 is 10.5 in USD, and 1050 in JPY. */
export function majorUnits(amountMinor: number, currency: string): number {
  return amountMinor / 10 ** currencyDecimals(currency);
}
