import { LRUCache } from 'lru-cache';
import { spend, type Admission, type SpendResult, type RunningTotals } from '../admission.ts';
import type { Hold } from '../budgets.ts';

/** Past this many, the least recently used bucket is forgotten. */
const MAX_BUCKETS = 500_000;

export const ZERO_TOTALS: RunningTotals = { spentMinor: 0, trialCallsUsed: 0, quotaUsed: 0 };

/** Token buckets in this process. */
export class LocalBuckets {
  // Bounded by size, as `max` would allocate all the slots at once.
  readonly #buckets = new LRUCache<string, { level: number; at: number }>({
    maxSize: MAX_BUCKETS,
    sizeCalculation: () => 1,
  });

  /** Applies the spending rule, and takes a token for each request that it admits. */
  take(admission: Admission, count: number, totals: RunningTotals, hold?: Hold): SpendResult {
    const { accountId, buckets } = admission;
    const now = performance.now();
    const levels = buckets.map(({ name, limit, window }) => {
      const last = this.#buckets.get(`${accountId}:${name}`);
      return last ? Math.max(0, Math.min(last.level, limit) - ((now - last.at) * limit) / window) : 0;
    });
    const result = spend(admission, count, levels, totals, hold);
    if (result.admitted === 0) return result;
    buckets.forEach(({ name }, index) => {
      this.#buckets.set(`${accountId}:${name}`, { level: (levels[index] ?? 0) + result.admitted, at: now });
    });
    return result;
  }
}
