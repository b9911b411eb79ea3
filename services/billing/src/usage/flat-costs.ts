import type { UsageBatch } from '@tollgate/counters';

type Calls = UsageBatch['calls'][number];

/**
 * What to add to count × `priceMinor`, so that a batch's calls cost what the batch spent. Trial calls were free. An older
 * gateway states no price, so the rest is spread over its calls by their units.
 */
export function costCorrections({ calls, callsOnTrial, spentMinor }: UsageBatch): [Calls, number][] {
  const corrections = callsOnTrial.map((one): [Calls, number] => [one, -one.count * (one.priceMinor ?? 0)]);
  let rest = spentMinor - corrections.reduce((sum, [, amount]) => sum + amount, 0);
  for (const one of calls) rest -= listPriceOf(one);
  if (rest === 0) return corrections;

  const unpriced = calls.filter((one) => !one.priceMinor && one.outcome === 'served' && one.environment === 'live');
  let units = unpriced.reduce((sum, { count, cost }) => sum + count * cost, 0);
  for (const one of unpriced) {
    if (units === 0) break;
    const share = Number((BigInt(rest) * BigInt(one.count * one.cost)) / BigInt(units));
    corrections.push([one, share]);
    rest -= share;
    units -= one.count * one.cost;
  }
  return corrections;
}

export function listPriceOf({ outcome, count, priceMinor = 0 }: Calls): number {
  return outcome === 'served' ? count * priceMinor : 0;
}
