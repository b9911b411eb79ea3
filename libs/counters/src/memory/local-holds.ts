import type { Micros } from '@tollgate/contracts';
import { heldAmount, type Budget, type Hold } from '../budgets.ts';

const SWEEP_INTERVAL_MS = 1_000;

interface HoldRecord {
  accountId: string;
  amounts: [key: string, amount: Micros][];
  expiresAt: number;
}

/** Holds and concurrency slots in this process. */
export class LocalHolds {
  readonly #records = new Map<string, HoldRecord>();
  /** The sums of the records, by account and budget. */
  readonly #sums = new Map<string, Micros>();
  #nextLapse = Infinity;

  /** Takes the hold, or renews its lease. */
  put(accountId: string, budgets: readonly Budget[], hold: Hold): void {
    this.release(accountId, hold.id);
    const amounts = budgets.map((budget): [string, Micros] => [
      `${accountId}:${budget.name}`,
      heldAmount(budget, hold),
    ]);
    const record = { accountId, amounts, expiresAt: Date.now() + hold.leaseMs };
    this.#records.set(hold.id, record);
    this.#addToSums(record, 1n);
    this.#nextLapse = Math.min(this.#nextLapse, record.expiresAt);
  }

  release(accountId: string, holdId: string): void {
    const record = this.#records.get(holdId);
    if (record?.accountId !== accountId) return;
    this.#records.delete(holdId);
    this.#addToSums(record, -1n);
  }

  held(accountId: string, budgetName: string): Micros {
    if (this.#records.size === 0) return 0n;
    this.#releaseLapsed();
    return this.#sums.get(`${accountId}:${budgetName}`) ?? 0n;
  }

  #releaseLapsed(): void {
    const now = Date.now();
    if (now < this.#nextLapse) return;
    let earliest = Infinity;
    for (const [id, { accountId, expiresAt }] of this.#records) {
      if (expiresAt <= now) this.release(accountId, id);
      else earliest = Math.min(earliest, expiresAt);
    }
    this.#nextLapse = Math.max(earliest, now + SWEEP_INTERVAL_MS);
  }

  #addToSums({ amounts }: HoldRecord, sign: bigint): void {
    for (const [key, amount] of amounts) {
      const sum = (this.#sums.get(key) ?? 0n) + sign * amount;
      if (sum === 0n) this.#sums.delete(key);
      else this.#sums.set(key, sum);
    }
  }
}
