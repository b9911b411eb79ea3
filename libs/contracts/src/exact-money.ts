import { z } from 'zod';

/** Millionths of a minor unit. A balance of 10^12 minor units is past what a double holds, so this is a bigint. */
export type Micros = bigint;

export const MICROS_PER_MINOR = 1_000_000n;

/** A decimal string of minor units, such as "0.000015". Fields of this type are named …Exact. */
export const exactAmount = z.string().regex(/^-?\d{1,30}(\.\d{1,6})?$/);

export function parseExact(text: string): Micros {
  const [whole = '', fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(6, '0'));
}

/** With no trailing zeros: "12", "0.5", "-0.000001". */
export function formatExact(amount: Micros): string {
  const digits = (amount < 0n ? -amount : amount).toString().padStart(7, '0');
  const fraction = digits.slice(-6).replace(/0+$/, '');
  return `${amount < 0n ? '-' : ''}${digits.slice(0, -6)}${fraction && '.'}${fraction}`;
}

/** For a whole number, or an amount from the configuration, which has at most six decimals. */
export function toMicros(minor: number): Micros {
  return Number.isInteger(minor) ? BigInt(minor) * MICROS_PER_MINOR : parseExact(minor.toFixed(6));
}

export function floorToMinor(amount: Micros): number {
  const truncated = amount / MICROS_PER_MINOR;
  return Number(truncated * MICROS_PER_MINOR > amount ? truncated - 1n : truncated);
}

export function ceilToMinor(amount: Micros): number {
  return floorToMinor(amount + MICROS_PER_MINOR - 1n);
}
