import type { Admission, AdmissionResult } from './admission.ts';
import type { DeliveryId, CommittedTotals, UsageBatch, UsageDeltas } from './usage.ts';

/**
 * The state that replicas share on the hot path.
 *
 * Stamps. A cached snapshot carries the random stamp that stood for its subject *before* it was read. A writer deletes
 * the stamp after its commit, and `admit` passes only if all stamps still match. A load that races a change therefore
 * holds a dead stamp, and losing the stamps can only cause reloads.
 *
 * Usage. `admit` adds to the account's open batch, which has a random id from its first write. Billing seals the batch,
 * commits it under that id, and acknowledges it with PostgreSQL's totals, from which the live totals are set again.
 * A crash repeats a batch that PostgreSQL then ignores, and live totals that were lost or rolled back heal.
 */
export abstract class Counters {
  /** Rises whenever invalidations may have been missed, as after a failover. Older snapshots must be read again. */
  abstract readonly generation: number;
  /** False while there is no point in sending anything. */
  abstract readonly connected: boolean;

  /**
   * Checks and spends for each admission, atomically. It is never retried and has no time-out of its own: the caller
   * needs a late answer to learn what was spent. The store ignores a call that reaches it after `withinMs`.
   * An outcome is undefined when it is not known.
   */
  abstract admit(admissions: readonly AdmissionGroup[], withinMs: number): Promise<(AdmissionResult | undefined)[]>;

  /** Subjects are "account", "billing", "imports" or a credential's id. */
  abstract invalidate(accountId: string, subjects: readonly string[]): Promise<void>;

  /** Adds usage that `admit` did not see. Sending a parcel again adds nothing. */
  abstract addUsage(accountId: string, parcel: DeliveryId, deltas: UsageDeltas): Promise<void>;

  /** Up to `limit` batches, one for each account. A batch comes again, unchanged, until it is acknowledged. */
  abstract takeUsageBatches(limit: number): Promise<UsageBatch[]>;

  abstract acknowledgeUsage(recorded: readonly CommittedBatch[]): Promise<void>;

  abstract ping(): Promise<void>;
  abstract close(): Promise<void>;
}

/** `count` like requests, decided one after the other. */
export interface AdmissionGroup {
  admission: Admission;
  count: number;
}

export interface CommittedBatch {
  batch: UsageBatch;
  /** PostgreSQL's, with this batch in them. They name every quota period that may still be current. */
  totals: CommittedTotals;
}
