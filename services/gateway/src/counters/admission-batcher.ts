import { Injectable } from '@nestjs/common';
import {
  Counters,
  usageOf,
  versionQuery,
  type Admission,
  type AdmissionGroup,
  type AdmissionResult,
  type SpendResult,
  type CacheVersions,
  type Hold,
} from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { OutageLog } from '@tollgate/telemetry';
import { UsageBuffer } from './usage-buffer.ts';

/** Redis ignores a batch that reaches it later than this, and we stop waiting for the reply. */
const REDIS_TIMEOUT_MS = 1_000;
const PROBE_INTERVAL_MS = 200;
/** A full batch is sent at once, so that Redis works on it while the next one fills. */
const MAX_BATCH_SIZE = 16;

/** Resolves to true once Redis is known to hold no charge for a request, and to false if that can never be known. */
export type ChargeRolledBack = Promise<boolean>;
export const NEVER_CHARGED: ChargeRolledBack = Promise.resolve(true);

export interface PendingAdmission {
  readonly hold?: Hold;
  /** `index` is this request's place among the identical requests that `spent` covers. */
  onSpent(spent: SpendResult, index: number): void;
  onStale(versions: CacheVersions): void;
  onUnavailable(chargeRolledBack: ChargeRolledBack): void;
}

interface Group extends AdmissionGroup {
  pending: PendingAdmission[];
}

/** Sends the admissions of one event-loop turn to Redis in batches. Identical ones without a hold share an entry. */
@Injectable()
export class AdmissionBatcher {
  #groups = new Map<Admission | Hold, Group>();
  readonly #versionQueries = new Map<string, Admission>();
  readonly #outage: OutageLog;
  #unresponsive = false;
  #recoveries = 0;

  constructor(
    private readonly counters: Counters,
    private readonly usageBuffer: UsageBuffer,
    { log }: Runtime,
  ) {
    this.#outage = new OutageLog(log, 'Shared counting in Redis');
  }

  get available(): boolean {
    return !this.#unresponsive && this.counters.connected;
  }

  get generation(): number {
    return this.counters.generation + this.#recoveries;
  }

  submit(admission: Admission, request: PendingAdmission): void {
    // A listener hands over all of a turn's requests in one go, so the batch is complete by the next tick.
    if (this.#groups.size === 0) process.nextTick(this.#flush);
    const { hold } = request;
    const group = this.#groups.get(hold ?? admission);
    if (group) group.count = group.pending.push(request);
    else this.#groups.set(hold ?? admission, { admission, count: 1, hold, pending: [request] });
    if (this.#groups.size === MAX_BATCH_SIZE) this.#flush();
  }

  /** The current cache versions. Undefined while Redis is unavailable. */
  versions(accountId: string, credentialId: string): Promise<CacheVersions | undefined> {
    if (!this.available) return Promise.resolve(undefined);
    const admission = this.#versionQueries.get(credentialId + accountId) ?? versionQuery(accountId, credentialId);
    this.#versionQueries.set(credentialId + accountId, admission);
    return new Promise((resolve) => {
      const none = (): void => resolve(undefined);
      this.submit(admission, { onStale: resolve, onSpent: none, onUnavailable: none });
    });
  }

  readonly #flush = (): void => {
    const groups = [...this.#groups.values()];
    this.#groups = new Map();
    if (this.#versionQueries.size > 0) this.#versionQueries.clear();
    if (!this.available) failAll(groups, NEVER_CHARGED);
    else if (groups.length > 0) this.#send(groups);
  };

  #send(groups: Group[]): void {
    let answered = false;
    const reply = this.counters.admit(groups, REDIS_TIMEOUT_MS);
    const abandon = (): void => {
      if (answered) return;
      answered = true;
      this.#markUnresponsive();
      failAll(
        groups,
        reply.then(
          (late) => this.#rollBack(groups, late),
          () => false,
        ),
      );
    };
    // If this process stalled, the reply may be waiting unread, so let the event loop read its sockets once more.
    const timer = setTimeout(() => setImmediate(abandon), REDIS_TIMEOUT_MS);
    const finish = (results: (AdmissionResult | undefined)[]): void => {
      if (answered) return;
      answered = true;
      clearTimeout(timer);
      groups.forEach((group, index) => deliver(group, results[index]));
    };
    reply.then(
      (results) => {
        if (!answered) this.#outage.worked();
        finish(results);
      },
      (error: unknown) => {
        this.#outage.failed(error);
        finish([]);
      },
    );
  }

  /** These requests were decided without Redis, so whatever its late reply charged for them is refunded. */
  #rollBack(groups: Group[], results: (AdmissionResult | undefined)[]): boolean {
    groups.forEach(({ admission }, index) => {
      const result = results[index];
      if (result?.kind !== 'spent') return;
      this.usageBuffer.add(admission.accountId, usageOf(admission, -result.admitted, -result.trialCalls));
    });
    return results.every(Boolean);
  }

  #markUnresponsive(): void {
    if (this.#unresponsive) return;
    this.#unresponsive = true;
    this.#outage.failed(`No answer within ${REDIS_TIMEOUT_MS} ms`);
    const probe = (): void =>
      void this.counters.ping().then(
        () => {
          this.#recoveries++;
          this.#unresponsive = false;
        },
        () => setTimeout(probe, PROBE_INTERVAL_MS).unref(),
      );
    probe();
  }
}

function failAll(groups: Group[], chargeRolledBack: ChargeRolledBack): void {
  for (const { pending: waiters } of groups) for (const request of waiters) request.onUnavailable(chargeRolledBack);
}

function deliver(group: Group, result: AdmissionResult | undefined): void {
  if (result?.kind === 'spent') group.pending.forEach((request, index) => request.onSpent(result, index));
  else if (result?.kind === 'stale') for (const request of group.pending) request.onStale(result.versions);
  else failAll([group], Promise.resolve(result !== undefined));
}
