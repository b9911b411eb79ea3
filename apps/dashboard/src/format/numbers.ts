import { currencyDecimals, majorUnits } from '@tollgate/contracts/money';

export function count(value: number): string {
  return value.toLocaleString();
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

const UNITS: Record<string, string> = { ms: 'millisecond', s: 'second', m: 'minute', h: 'hour', d: 'day' };

/** Such as "600 calls a minute" or "5 calls in 10 seconds". */
export function rateLimitText({ limit, window }: { limit: number; window: string }): string {
  const [length, unit] = [parseInt(window), UNITS[window.replace(/^\d+/, '')] ?? ''];
  const period = length === 1 ? `${unit === 'hour' ? 'an' : 'a'} ${unit}` : `in ${counted(length, unit)}`;
  return `${counted(limit, 'call')} ${period}`;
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

/** `amountExact` is a decimal string of minor units. It is shown to its last digit, and never passes through a float. */
export function exactMoney(amountExact: string, currency: string | null): string {
  if (!currency) return `${amountExact} minor units`;
  const digits = currencyDecimals(currency);
  const format = new Intl.NumberFormat(undefined, {
    style: 'currency',
    currency,
    minimumFractionDigits: digits,
    maximumFractionDigits: digits + 6,
  });
  return format.format(`${amountExact}e-${digits}` as `${number}`);
}

/** `amountExact` times a whole number, with no digit lost. */
export function multiplyExact(amountExact: string, factor: number): string {
  const [whole = '', fraction = ''] = amountExact.split('.');
  const millionths = (BigInt(whole + fraction.padEnd(6, '0')) * BigInt(factor)).toString().padStart(7, '0');
  return `${millionths.slice(0, -6)}.${millionths.slice(-6)}`.replace(/\.?0*$/, '');
}
