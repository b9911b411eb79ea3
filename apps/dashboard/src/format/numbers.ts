import { currencyDecimals, majorUnits } from '@tollgate/contracts/money';

export function count(value: number): string {
  return value.toLocaleString();
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function rateLimitsText(limits: { limit: number; window: string }[]): string {
  return limits.map(({ limit, window }) => `${counted(limit, 'call')} in ${window}`).join(', ');
}

/** Without a currency, as after a move to a plan that has none, only the minor units are known. */
export function money(amountMinor: number, currency: string | null): string {
  if (!currency) return count(amountMinor);
  const digits = currencyDecimals(currency);
  const options = {
    style: 'currency',
    currency,
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  } as const;
  return majorUnits(amountMinor, currency).toLocaleString(undefined, options);
}

export function minorUnits(amount: string, currency: string): number {
  return Math.round(Number(amount) * 10 ** currencyDecimals(currency));
}
