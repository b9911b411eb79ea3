import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { ChargeRule, RunningTotals } from '../admission.ts';
import {
  addDelta,
  quotaField,
  readBatch,
  SPENT_FIELD,
  totalFields,
  TRIAL_FIELD,
  type DeliveryId,
  type CommittedTotals,
  type UsageBatch,
  type UsageDeltas,
} from '../usage.ts';

interface Batch {
  id: string;
  deltas: UsageDeltas;
}

/** Each account's batches, and PostgreSQL's totals as of the last one that was acknowledged. */
export class MemoryUsage {
  readonly #pending = new Map<string, { open?: Batch; sealed?: Batch }>();
  readonly #committed = new Map<string, UsageDeltas>();
  readonly #lastSequences = new LRUCache<string, number>({ max: 10_000 });

  runningTotals(accountId: string, { seed, quotaPeriod }: ChargeRule): RunningTotals {
    const { open, sealed } = this.#pending.get(accountId) ?? {};
    const committed = this.#committed.get(accountId) ?? new Map<string, number>();
    this.#committed.set(accountId, committed);
    const total = (field: string, seeded: number): number => {
      if (!committed.has(field)) committed.set(field, seeded);
      return (committed.get(field) ?? 0) + (open?.deltas.get(field) ?? 0) + (sealed?.deltas.get(field) ?? 0);
    };
    return {
      spentMinor: total(SPENT_FIELD, seed.spentMinor),
      trialCallsUsed: total(TRIAL_FIELD, seed.trialCallsUsed),
      quotaUsed: total(quotaField(quotaPeriod), seed.quotaUsed),
    };
  }

  add(accountId: string, deltas: UsageDeltas): void {
    if (deltas.size === 0) return;
    const pending = this.#pending.get(accountId) ?? {};
    this.#pending.set(accountId, pending);
    pending.open ??= { id: randomUUID(), deltas: new Map() };
    for (const [field, amount] of deltas) addDelta(pending.open.deltas, field, amount);
  }

  addOnce(accountId: string, { sender, sequence }: DeliveryId, deltas: UsageDeltas): void {
    if (sequence <= (this.#lastSequences.get(`${accountId}:${sender}`) ?? 0)) return;
    this.#lastSequences.set(`${accountId}:${sender}`, sequence);
    this.add(accountId, deltas);
  }

  seal(limit: number): UsageBatch[] {
    return [...this.#pending.entries().take(limit)].flatMap(([accountId, { open, sealed }]) => {
      const batch = sealed ?? open;
      // To the back of the queue, so that busy accounts starve no others.
      this.#pending.delete(accountId);
      this.#pending.set(accountId, { sealed: batch, open: sealed ? open : undefined });
      return batch ? [readBatch(accountId, batch.id, batch.deltas)] : [];
    });
  }

  acknowledge({ accountId, id }: UsageBatch, totals: CommittedTotals): void {
    const pending = this.#pending.get(accountId);
    if (pending?.sealed?.id !== id) return;
    pending.sealed = undefined;
    if (!pending.open) this.#pending.delete(accountId);
    this.#committed.set(accountId, totalFields(totals));
  }
}
