import { LRUCache } from 'lru-cache';
import type { Admission, AdmissionResult, CacheVersions } from '../admission.ts';
import { Counters, type AdmissionGroup, type CommittedBatch } from '../counters.ts';
import { usageOf, type DeliveryId, type UsageBatch, type UsageDeltas } from '../usage.ts';
import { LocalBuckets, ZERO_TOTALS } from './local-buckets.ts';
import { MemoryUsage } from './memory-usage.ts';

/** Evicting a cache version only causes a reload. */
const MAX_CACHE_VERSIONS = 1_000_000;

/** The counters of an installation that is one process. */
export class MemoryCounters extends Counters {
  readonly generation = 0;
  readonly connected = true;
  readonly #versions = new LRUCache<string, string>({ maxSize: MAX_CACHE_VERSIONS, sizeCalculation: () => 1 });
  readonly #buckets = new LocalBuckets();
  readonly #usage = new MemoryUsage();
  #lastVersion = 0;

  admit(admissions: readonly AdmissionGroup[]): Promise<AdmissionResult[]> {
    return Promise.resolve(admissions.map(({ admission, count }) => this.#admit(admission, count)));
  }

  invalidate(accountId: string, subjects: readonly string[]): Promise<void> {
    for (const subject of subjects) this.#versions.delete(`${accountId}:${subject}`);
    return Promise.resolve();
  }

  addUsage(accountId: string, delivery: DeliveryId, deltas: UsageDeltas): Promise<void> {
    return Promise.resolve(this.#usage.addOnce(accountId, delivery, deltas));
  }

  takeUsageBatches(limit: number): Promise<UsageBatch[]> {
    return Promise.resolve(this.#usage.seal(limit));
  }

  acknowledgeUsage(committed: readonly CommittedBatch[]): Promise<void> {
    return Promise.resolve(committed.forEach(({ batch, totals }) => this.#usage.acknowledge(batch, totals)));
  }

  ping(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #admit(admission: Admission, count: number): AdmissionResult {
    const { accountId, credentialId, versions, charge } = admission;
    if (versions) {
      const current: CacheVersions = {
        credential: this.#currentVersion(accountId, credentialId),
        account: this.#currentVersion(accountId, 'account'),
        billing: this.#currentVersion(accountId, 'billing'),
      };
      const billingMatches = versions.billing === '' || versions.billing === current.billing;
      const matches =
        billingMatches && versions.credential === current.credential && versions.account === current.account;
      if (!matches) return { kind: 'stale', versions: current };
    }
    const result = this.#buckets.take(
      admission,
      count,
      charge ? this.#usage.runningTotals(accountId, charge) : ZERO_TOTALS,
    );
    this.#usage.add(accountId, usageOf(admission, result.admitted, result.trialCalls));
    return result;
  }

  #currentVersion(accountId: string, subject: string): string {
    const key = `${accountId}:${subject}`;
    const known = this.#versions.get(key);
    if (known) return known;
    const version = String(++this.#lastVersion);
    this.#versions.set(key, version);
    return version;
  }
}
