import type { Micros } from '@tollgate/contracts';
import { LRUCache } from 'lru-cache';
import type { Admission, AdmissionResult, CacheVersions, RunningTotals } from '../admission.ts';
import { CREDIT_BUDGET } from '../budgets.ts';
import { Counters, type AdmissionGroup, type CommittedBatch, type OpenHold } from '../counters.ts';
import { refusalField } from '../metered-usage.ts';
import type { DeliveryId, UsageDeltas } from '../usage-deltas.ts';
import { releasedHoldId, usageOf, type CommittedTotals, type UsageBatch } from '../usage.ts';
import { LocalBuckets, ZERO_TOTALS } from './local-buckets.ts';
import { LocalHolds } from './local-holds.ts';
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
  readonly #holds = new LocalHolds();
  readonly #lastSequences = new LRUCache<string, number>({ max: 10_000 });
  #lastVersion = 0;

  admit(admissions: readonly AdmissionGroup[]): Promise<AdmissionResult[]> {
    return Promise.resolve(admissions.map((group) => this.#admit(group)));
  }

  invalidate(accountId: string, subjects: readonly string[]): Promise<void> {
    for (const subject of subjects) this.#versions.delete(`${accountId}:${subject}`);
    return Promise.resolve();
  }

  renewHolds(accountId: string, holds: readonly OpenHold[]): Promise<void> {
    for (const { admission, hold } of holds) this.#holds.put(accountId, admission.metering?.budgets ?? [], hold);
    return Promise.resolve();
  }

  readHeld(accountId: string, budgetNames: readonly string[]): Promise<Micros> {
    return Promise.resolve(budgetNames.reduce((sum, name) => sum + this.#holds.held(accountId, name), 0n));
  }

  addUsage(accountId: string, { sender, sequence }: DeliveryId, deltas: UsageDeltas): Promise<void> {
    if (sequence <= (this.#lastSequences.get(`${accountId}:${sender}`) ?? 0)) return Promise.resolve();
    this.#lastSequences.set(`${accountId}:${sender}`, sequence);
    const usage: UsageDeltas = new Map();
    for (const [field, amount] of deltas) {
      const holdId = releasedHoldId(field);
      if (holdId) this.#holds.release(accountId, holdId);
      else usage.set(field, amount);
    }
    return Promise.resolve(this.#usage.add(accountId, usage));
  }

  takeUsageBatches(limit: number): Promise<UsageBatch[]> {
    return Promise.resolve(this.#usage.seal(limit));
  }

  acknowledgeUsage(committed: readonly CommittedBatch[]): Promise<void> {
    return Promise.resolve(committed.forEach((one) => this.#usage.acknowledge(one)));
  }

  raiseTotals(accountId: string, totals: CommittedTotals): Promise<void> {
    return Promise.resolve(this.#usage.storeTotals(accountId, totals));
  }

  ping(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #admit({ admission, count, hold }: AdmissionGroup): AdmissionResult {
    const { accountId, credentialId, versions, metering } = admission;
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
    const result = this.#buckets.take(admission, count, this.#totals(admission), hold);
    this.#usage.add(accountId, usageOf(admission, result.admitted, result.trialCalls));
    if (hold && metering && result.admitted > 0) this.#holds.put(accountId, metering.budgets, hold);
    if (result.budget && result.budget.kind !== 'concurrency') {
      this.#usage.add(accountId, new Map([[refusalField(result.budget.name), 1]]));
    }
    return result;
  }

  #totals({ accountId, charge, metering }: Admission): RunningTotals {
    const totals = charge
      ? this.#usage.runningTotals(accountId, charge, this.#holds.held(accountId, CREDIT_BUDGET))
      : ZERO_TOTALS;
    if (!metering) return totals;
    const budgets = metering.budgets.map((budget) => ({
      used: this.#usage.used(accountId, budget),
      held: this.#holds.held(accountId, budget.name),
    }));
    return { ...totals, budgets };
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
