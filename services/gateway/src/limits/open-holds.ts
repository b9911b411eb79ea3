import { Injectable } from '@nestjs/common';
import type { Micros } from '@tollgate/contracts';
import { Counters, heldAmount, HOLD_RENEWAL_MS, type Admission, type Hold, type OpenHold } from '@tollgate/counters';
import { Jobs } from '@tollgate/runtime';
import { AdmissionBatcher } from '../counters/admission-batcher.ts';

const CHECK_INTERVAL_MS = 500;
const RENEWALS_PER_COMMAND = 200;

interface Entry extends OpenHold {
  /** False while only this replica knows of it, as it was taken without Redis. */
  shared: boolean;
}

/** The holds of this replica's open calls. It renews their leases, so only those of a gateway that died can lapse. */
@Injectable()
export class OpenHolds {
  readonly #byAccount = new Map<string, Map<Hold, Entry>>();
  #renewed = { at: 0, generation: -1 };

  constructor(
    private readonly counters: Counters,
    private readonly batcher: AdmissionBatcher,
    jobs: Jobs,
  ) {
    jobs.every('Renewing holds', CHECK_INTERVAL_MS, () => Promise.resolve(this.#renewIfDue()));
  }

  get size(): number {
    return [...this.#byAccount.values()].reduce((sum, { size }) => sum + size, 0);
  }

  add(admission: Admission, hold: Hold, shared: boolean): void {
    const entries = this.#byAccount.get(admission.accountId) ?? new Map<Hold, Entry>();
    this.#byAccount.set(admission.accountId, entries.set(hold, { admission, hold, shared }));
  }

  /** Returns whether Redis may have the hold, and must be told to free it. */
  delete(accountId: string, hold: Hold): boolean {
    const entries = this.#byAccount.get(accountId);
    const shared = entries?.get(hold)?.shared === true;
    entries?.delete(hold);
    if (entries?.size === 0) this.#byAccount.delete(accountId);
    return shared;
  }

  held(accountId: string, budgetName: string): Micros {
    let sum = 0n;
    for (const { admission, hold } of this.#byAccount.get(accountId)?.values() ?? []) {
      const budget = admission.metering?.budgets.find(({ name }) => name === budgetName);
      if (budget) sum += heldAmount(budget, hold);
    }
    return sum;
  }

  /** After an outage or a failover it does so at once, which puts back the holds that Redis lacks. */
  #renewIfDue(): void {
    const { available, generation } = this.batcher;
    const now = Date.now();
    const isRecent = generation === this.#renewed.generation && Math.abs(now - this.#renewed.at) < HOLD_RENEWAL_MS;
    if (!available || isRecent) return;
    this.#renewed = { at: now, generation };
    for (const [accountId, byHold] of this.#byAccount) {
      const entries = [...byHold.values()];
      for (const entry of entries) entry.shared = true;
      // Not awaited: a Redis node that hangs must not hold up the leases on the others, nor a shutdown.
      for (let from = 0; from < entries.length; from += RENEWALS_PER_COMMAND) {
        const batch = entries.slice(from, from + RENEWALS_PER_COMMAND);
        this.counters.renewHolds(accountId, batch).catch(() => (this.#renewed.at = 0));
      }
    }
  }
}
