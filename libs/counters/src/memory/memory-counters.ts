import { LRUCache } from 'lru-cache';
import type { Admission, AdmissionResult, CacheVersions } from '../admission.ts';
import { Counters, type AdmissionGroup, type CommittedBatch } from '../counters.ts';
import { usageOf, type DeliveryId, type UsageBatch, type UsageDeltas } from '../usage.ts';
import { LocalBuckets, ZERO_TOTALS } from './local-buckets.ts';
import { MemoryUsage } from './memory-usage.ts';

/** A stamp that is pushed out only causes a reload. */
const MAX_STAMPS = 1_000_000;

/** The counters of an installation that is one process. */
export class MemoryCounters extends Counters {
  readonly generation = 0;
  readonly connected = true;
  readonly #stamps = new LRUCache<string, string>({ maxSize: MAX_STAMPS, sizeCalculation: () => 1 });
  readonly #buckets = new LocalBuckets();
  readonly #usage = new MemoryUsage();
  #lastStamp = 0;

  admit(admissions: readonly AdmissionGroup[]): Promise<AdmissionResult[]> {
    return Promise.resolve(admissions.map(({ admission, count }) => this.#admit(admission, count)));
  }

  invalidate(accountId: string, subjects: readonly string[]): Promise<void> {
    for (const subject of subjects) this.#stamps.delete(`${accountId}:${subject}`);
    return Promise.resolve();
  }

  addUsage(accountId: string, parcel: DeliveryId, deltas: UsageDeltas): Promise<void> {
    return Promise.resolve(this.#usage.addOnce(accountId, parcel, deltas));
  }

  takeUsageBatches(limit: number): Promise<UsageBatch[]> {
    return Promise.resolve(this.#usage.seal(limit));
  }

  acknowledgeUsage(recorded: readonly CommittedBatch[]): Promise<void> {
    return Promise.resolve(recorded.forEach(({ batch, totals }) => this.#usage.acknowledge(batch, totals)));
  }

  ping(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #admit(admission: Admission, count: number): AdmissionResult {
    const { accountId, credentialId, versions: stamps, charge } = admission;
    if (stamps) {
      const current: CacheVersions = {
        credential: this.#stamp(accountId, credentialId),
        account: this.#stamp(accountId, 'account'),
        billing: this.#stamp(accountId, 'billing'),
      };
      const billingHolds = stamps.billing === '' || stamps.billing === current.billing;
      const holds = billingHolds && stamps.credential === current.credential && stamps.account === current.account;
      if (!holds) return { kind: 'stale', versions: current };
    }
    const spent = this.#buckets.take(admission, count, charge ? this.#usage.tally(accountId, charge) : ZERO_TOTALS);
    this.#usage.add(accountId, usageOf(admission, spent.admitted, spent.trialCalls));
    return spent;
  }

  #stamp(accountId: string, subject: string): string {
    const key = `${accountId}:${subject}`;
    const known = this.#stamps.get(key);
    if (known) return known;
    const stamp = String(++this.#lastStamp);
    this.#stamps.set(key, stamp);
    return stamp;
  }
}
