import type { Admission, AdmissionResult } from './admission.ts';
import type { DeliveryId, CommittedTotals, UsageBatch, UsageDeltas } from './usage.ts';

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

  /** Adds usage that `admit` did not see. Repeating a delivery adds nothing. */
  abstract addUsage(accountId: string, delivery: DeliveryId, deltas: UsageDeltas): Promise<void>;

  /** Up to `limit` batches, one for each account. A batch is returned again, unchanged, until it is acknowledged. */
  abstract takeUsageBatches(limit: number): Promise<UsageBatch[]>;

  abstract acknowledgeUsage(committed: readonly CommittedBatch[]): Promise<void>;

  abstract ping(): Promise<void>;
  abstract close(): Promise<void>;
}

/** `count` identical requests, decided one after the other. */
export interface AdmissionGroup {
  admission: Admission;
  count: number;
}

export interface CommittedBatch {
  batch: UsageBatch;
  /** PostgreSQL's totals, including this batch. They list every quota period that may still be current. */
  totals: CommittedTotals;
}
