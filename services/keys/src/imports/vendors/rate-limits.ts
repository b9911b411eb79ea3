import { numberOf, type VendorContext } from './vendor-key.ts';

export const DAY_SECONDS = 86_400;
export const MONTH_SECONDS = 31 * DAY_SECONDS;
const MAX_LIMIT = 1_000_000_000;

export type VendorLimit = [limit: unknown, windowSeconds: unknown];

/** As the API takes them. A value that is no number stays NaN, which fails the row. */
export function rateLimitsOf(limits: VendorLimit[], { warnings }: VendorContext): object[] | undefined {
  const byWindow = new Map<number, number>();
  for (const [count, seconds] of limits) {
    const [limit = NaN, window = NaN] = [numberOf(count), numberOf(seconds)];
    const fitted = Math.min(Math.max(window, 1), MONTH_SECONDS);
    if (window > MONTH_SECONDS) warnings.add('A limit over more than 31 days became the same rate over 31 days.');
    const scaled = limit > 0 ? Math.max(1, Math.floor(limit * (fitted / window))) : limit;
    const windowMs = Math.round(fitted * 1_000);
    byWindow.set(windowMs, Math.min(scaled, byWindow.get(windowMs) ?? MAX_LIMIT));
  }
  const spell = (ms: number): string => (ms % 1_000 === 0 ? `${ms / 1_000}s` : `${ms}ms`);
  return limits.length === 0 ? undefined : [...byWindow].map(([ms, limit]) => ({ limit, window: spell(ms) }));
}
