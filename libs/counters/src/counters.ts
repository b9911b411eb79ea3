import type { Micros } from '@tollgate/contracts';
import type { Admission, AdmissionResult } from './admission.ts';
import type { Hold } from './budgets.ts';
import type { DeliveryId, UsageDeltas } from './usage-deltas.ts';
import type { CommittedTotals, UsageBatch } from './usage.ts';

/**
 * The state that replicas share on the hot path.
 *
 * Cache versions. A cached snapshot carries the random version that its subject had *before* the snapshot was read. A
 * writer deletes the version after its commit, and `admit` passes only if all versions still match. A load that races a
 * change therefore carries a deleted version, and losing the versions can only cause reloads.
 *
 * Usage. `admit` adds to the account's open batch, which has a random id from its first write. Billing seals the batch,
 * commits it under that id, and acknowledges it with PostgreSQL's totals, which reset the running totals. After a
 * crash PostgreSQL ignores the repeated batch, and running totals that were lost or rolled back are restored.
 *
 * Holds. `admit` takes a call's hold in the same step as its checks. The hold is a record with a lease, which lapses
 * unless it is renewed. `addUsage` settles it: one delivery frees the hold and adds the true cost. The delivery's id
 * makes that happen once, whether or not the hold is still there.
 */
export abstract class Counters {
  /** Rises whenever invalidations may have been missed, as after a failover. Older snapshots must be read again. */
  abstract readonly generation: number;
  /** False while the store is known to be unavailable. */
  abstract readonly connected: boolean;

  /**
   * Checks and spends for each admission, atomically. It is never retried and has no time-out of its own: the caller
   * needs a late answer to learn what was spent. The store ignores a command that reaches it after `withinMs`.
   * A result is undefined when the outcome is unknown.
   */
  abstract admit(admissions: readonly AdmissionGroup[], withinMs: number): Promise<(AdmissionResult | undefined)[]>;

  /** Subjects are "account", "billing", "imports" or a credential's id. */
  abstract invalidate(accountId: string, subjects: readonly string[]): Promise<void>;

  /** Starts each lease afresh. A hold that lapsed or was lost is put back, so never renew one after its settlement. */
  abstract renewHolds(accountId: string, holds: readonly OpenHold[]): Promise<void>;

  /** The sum of what open calls hold of these budgets. */
  abstract readHeld(accountId: string, budgetNames: readonly string[]): Promise<Micros>;

  /** Adds usage that `admit` did not see, and settles holds. Repeating a delivery does nothing. */
  abstract addUsage(accountId: string, delivery: DeliveryId, deltas: UsageDeltas): Promise<void>;

  /**
   * The batches of up to `limit` accounts: for each its metered one, its flat one, or both in that order. They are
   * returned again, unchanged, until they are acknowledged.
   */
  abstract takeUsageBatches(limit: number): Promise<UsageBatch[]>;

  /** An account's batches must be committed together, and acknowledged together. */
  abstract acknowledgeUsage(committed: readonly CommittedBatch[]): Promise<void>;

  /** Takes in totals that rose in PostgreSQL without a batch, as they do for posted usage. */
  abstract raiseTotals(accountId: string, totals: CommittedTotals): Promise<void>;

  abstract ping(): Promise<void>;
  abstract close(): Promise<void>;
}

/** `count` identical requests, decided one after the other. */
export interface AdmissionGroup {
  admission: Admission;
  count: number;
  /** From `createHold()`. A group with a hold has a count of 1. */
  hold?: Hold;
}

export interface OpenHold {
  admission: Admission;
  hold: Hold;
}

export interface CommittedBatch {
  batch: UsageBatch;
  /** PostgreSQL's totals, including this batch. They list every quota period that may still be current, and every budget of the batch. */
  totals: CommittedTotals;
}
