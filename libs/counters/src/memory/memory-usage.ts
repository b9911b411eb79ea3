import { randomUUID } from 'node:crypto';
import { ceilToMinor, parseExact, toMicros, type Micros } from '@tollgate/contracts';
import { LRUCache } from 'lru-cache';
import type { ChargeRule, RunningTotals } from '../admission.ts';
import { CREDIT_BUDGET, type Budget } from '../budgets.ts';
import type { CommittedBatch } from '../counters.ts';
import { budgetDelta, isMeteredField } from '../metered-usage.ts';
import { addDelta, type UsageDeltas } from '../usage-deltas.ts';
import {
  quotaField,
  readBatch,
  SPENT_FIELD,
  totalFields,
  TRIAL_FIELD,
  type CommittedTotals,
  type UsageBatch,
} from '../usage.ts';

/** An evicted total is read from its seed again. */
const MAX_BUDGET_TOTALS = 1_000_000;
const ROUNDING_FIELD = 'rounding';

interface Batch {
  id: string;
  deltas: UsageDeltas;
}

/** An account's two batches are sealed together, and acknowledged together. */
interface Batches {
  flat?: Batch;
  metered?: Batch;
}

/** Each account's batches, and PostgreSQL's totals as of the last one that was acknowledged. */
export class MemoryUsage {
  readonly #pending = new Map<string, { open?: Batches; sealed?: Batches }>();
  readonly #committed = new Map<string, UsageDeltas>();
  readonly #committedBudgets = new LRUCache<string, Micros>({ maxSize: MAX_BUDGET_TOTALS, sizeCalculation: () => 1 });

  /** `heldCredit` is what open calls hold of the balance. */
  runningTotals(accountId: string, { seed, quotaPeriod }: ChargeRule, heldCredit: Micros): RunningTotals {
    const totals = {
      spentMinor: this.#flatTotal(accountId, SPENT_FIELD, seed.spentMinor),
      trialCallsUsed: this.#flatTotal(accountId, TRIAL_FIELD, seed.trialCallsUsed),
      quotaUsed: this.#flatTotal(accountId, quotaField(quotaPeriod), seed.quotaUsed),
    };
    const { open, sealed } = this.#pending.get(accountId) ?? {};
    if (heldCredit === 0n && !open?.metered && !sealed?.metered) return totals;
    const spent = this.#spentExact(accountId, toMicros(seed.spentMinor) - BigInt(seed.roundingMicros ?? 0));
    const spentMinor = ceilToMinor(spent);
    return { ...totals, spentMinor, heldMinor: ceilToMinor(spent + heldCredit) - spentMinor };
  }

  used(accountId: string, { name, kind, seed }: Budget): Micros {
    if (kind === 'credit') return this.#spentExact(accountId, seed);
    return (this.#committedBudgets.get(`${accountId}:${name}`) ?? seed) + this.#uncommitted(accountId, name);
  }

  add(accountId: string, deltas: UsageDeltas): void {
    if (deltas.size === 0) return;
    const pending = this.#pending.get(accountId) ?? {};
    this.#pending.set(accountId, pending);
    const open = (pending.open ??= {});
    for (const [field, amount] of deltas) {
      const batch = (open[isMeteredField(field) ? 'metered' : 'flat'] ??= { id: randomUUID(), deltas: new Map() });
      addDelta(batch.deltas, field, amount);
    }
  }

  seal(limit: number): UsageBatch[] {
    return [...this.#pending.entries().take(limit)].flatMap(([accountId, { open, sealed }]) => {
      const { flat, metered } = sealed ?? open ?? {};
      // To the back of the queue, so that busy accounts starve no others.
      this.#pending.delete(accountId);
      this.#pending.set(accountId, { sealed: sealed ?? open, open: sealed ? open : undefined });
      return [
        ...(metered ? [readBatch(accountId, metered.id, metered.deltas, true)] : []),
        ...(flat ? [readBatch(accountId, flat.id, flat.deltas, false)] : []),
      ];
    });
  }

  acknowledge({ batch: { accountId, id }, totals }: CommittedBatch): void {
    const pending = this.#pending.get(accountId);
    if (!pending || (pending.sealed?.flat?.id !== id && pending.sealed?.metered?.id !== id)) return;
    pending.sealed = undefined;
    if (!pending.open) this.#pending.delete(accountId);
    this.storeTotals(accountId, totals);
  }

  storeTotals(accountId: string, totals: CommittedTotals): void {
    this.#committed.set(accountId, totalFields(totals).set(ROUNDING_FIELD, totals.roundingMicros));
    for (const [name, used] of Object.entries(totals.budgetsUsed)) {
      this.#committedBudgets.set(`${accountId}:${name}`, parseExact(used));
    }
  }

  #flatTotal(accountId: string, field: string, seed: number): number {
    const { open, sealed } = this.#pending.get(accountId) ?? {};
    const committed = this.#committed.get(accountId) ?? new Map<string, number>();
    this.#committed.set(accountId, committed);
    if (!committed.has(field)) committed.set(field, seed);
    return (committed.get(field) ?? 0) + (open?.flat?.deltas.get(field) ?? 0) + (sealed?.flat?.deltas.get(field) ?? 0);
  }

  #spentExact(accountId: string, seed: Micros): Micros {
    const spent = toMicros(this.#flatTotal(accountId, SPENT_FIELD, ceilToMinor(seed)));
    const rounding = this.#committed.get(accountId)?.get(ROUNDING_FIELD) ?? toMicros(ceilToMinor(seed)) - seed;
    return spent - BigInt(rounding) + this.#uncommitted(accountId, CREDIT_BUDGET);
  }

  #uncommitted(accountId: string, name: string): Micros {
    const { open, sealed } = this.#pending.get(accountId) ?? {};
    return budgetDelta(open?.metered?.deltas, name) + budgetDelta(sealed?.metered?.deltas, name);
  }
}
