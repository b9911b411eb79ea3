import { LRUCache } from 'lru-cache';
import type { Admission, Outcome, Stamps } from '../admission.ts';
import { Counters, type Counted, type Recorded } from '../counters.ts';
import { usageOf, type Parcel, type UsageBatch, type UsageDeltas } from '../usage.ts';
import { LocalBuckets, NO_TALLY } from './local-buckets.ts';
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

  admit(admissions: readonly Counted[]): Promise<Outcome[]> {
    return Promise.resolve(admissions.map(({ admission, count }) => this.#admit(admission, count)));
  }

  invalidate(accountId: string, subjects: readonly string[]): Promise<void> {
    for (const subject of subjects) this.#stamps.delete(`${accountId}:${subject}`);
    return Promise.resolve();
  }

  addUsage(accountId: string, parcel: Parcel, deltas: UsageDeltas): Promise<void> {
    return Promise.resolve(this.#usage.addOnce(accountId, parcel, deltas));
  }

  sealUsage(limit: number): Promise<UsageBatch[]> {
    return Promise.resolve(this.#usage.seal(limit));
  }

  acknowledgeUsage(recorded: readonly Recorded[]): Promise<void> {
    return Promise.resolve(recorded.forEach(({ batch, totals }) => this.#usage.acknowledge(batch, totals)));
  }

  ping(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #admit(admission: Admission, count: number): Outcome {
    const { accountId, credentialId, stamps, charge } = admission;
    if (stamps) {
      const current: Stamps = {
        credential: this.#stamp(accountId, credentialId),
        account: this.#stamp(accountId, 'account'),
        billing: this.#stamp(accountId, 'billing'),
      };
      const billingHolds = stamps.billing === '' || stamps.billing === current.billing;
      const holds = billingHolds && stamps.credential === current.credential && stamps.account === current.account;
      if (!holds) return { kind: 'stale', stamps: current };
    }
    const spent = this.#buckets.take(admission, count, charge ? this.#usage.tally(accountId, charge) : NO_TALLY);
    this.#usage.add(accountId, usageOf(admission, spent.admitted, spent.onTrial));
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
