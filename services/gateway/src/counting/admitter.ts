import { Injectable } from '@nestjs/common';
import {
  Counters,
  UNKNOWN_VERSION,
  usageOf,
  type Admission,
  type AdmissionGroup,
  type AdmissionResult,
  type SpendResult,
  type CacheVersions,
} from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { OutageLog } from '@tollgate/telemetry';
import { UsageBacklog } from './usage-backlog.ts';

/** Redis ignores a call that reaches it later than this, and we stop waiting for it. */
const PATIENCE = 1_000;
const PROBE_INTERVAL = 200;
/** A full call leaves at once, so that Redis works on it while the next is being put together. */
const MAX_PER_CALL = 16;
const NO_STAMPS: CacheVersions = { credential: UNKNOWN_VERSION, account: UNKNOWN_VERSION, billing: UNKNOWN_VERSION };

/** Resolves to true once it is sure that the shared counters hold no charge for a call, and to false if it never will be. */
export type Uncharged = Promise<boolean>;
export const SURELY_UNCHARGED: Uncharged = Promise.resolve(true);

export interface Waiter {
  /** `index` is this request's place among those that `spent` covers. */
  onSpent(spent: SpendResult, index: number): void;
  onStale(stamps: CacheVersions): void;
  onUnavailable(uncharged: Uncharged): void;
}

interface Group extends AdmissionGroup {
  waiters: Waiter[];
}

/** Sends the admissions of one event-loop turn to the counters together, with like ones counted as one. */
@Injectable()
export class Admitter {
  #groups = new Map<Admission, Group>();
  readonly #stampQueries = new Map<string, Admission>();
  readonly #outage: OutageLog;
  #hung = false;
  #hangs = 0;

  constructor(
    private readonly counters: Counters,
    private readonly backlog: UsageBacklog,
    { log }: Runtime,
  ) {
    this.#outage = new OutageLog(log, 'Shared counting in Redis');
  }

  get available(): boolean {
    return !this.#hung && this.counters.connected;
  }

  get generation(): number {
    return this.counters.generation + this.#hangs;
  }

  submit(admission: Admission, waiter: Waiter): void {
    // A door hands over a turn's requests in one run, so none is left to wait for.
    if (this.#groups.size === 0) process.nextTick(this.#flush);
    const group = this.#groups.get(admission);
    if (group) group.count = group.waiters.push(waiter);
    else this.#groups.set(admission, { admission, count: 1, waiters: [waiter] });
    if (this.#groups.size === MAX_PER_CALL) this.#flush();
  }

  /** The stamps that stand now. Undefined while the counters are away. */
  stamps(accountId: string, credentialId: string): Promise<CacheVersions | undefined> {
    if (!this.available) return Promise.resolve(undefined);
    const admission = this.#stampQueries.get(credentialId + accountId) ?? {
      accountId,
      credentialId,
      versions: NO_STAMPS,
      buckets: [],
      charge: null,
      usageField: null,
    };
    this.#stampQueries.set(credentialId + accountId, admission);
    return new Promise((resolve) => {
      const none = (): void => resolve(undefined);
      this.submit(admission, { onStale: resolve, onSpent: none, onUnavailable: none });
    });
  }

  readonly #flush = (): void => {
    const groups = [...this.#groups.values()];
    this.#groups = new Map();
    if (this.#stampQueries.size > 0) this.#stampQueries.clear();
    if (!this.available) giveUp(groups, SURELY_UNCHARGED);
    else if (groups.length > 0) this.#send(groups);
  };

  #send(groups: Group[]): void {
    let answered = false;
    const call = this.counters.admit(groups, PATIENCE);
    const abandon = (): void => {
      if (answered) return;
      answered = true;
      this.#hang();
      giveUp(
        groups,
        call.then(
          (late) => this.#takeBack(groups, late),
          () => false,
        ),
      );
    };
    // After a stall of our own the answer may be waiting unread, so sockets get one more turn.
    const timer = setTimeout(() => setImmediate(abandon), PATIENCE);
    const finish = (outcomes: (AdmissionResult | undefined)[]): void => {
      if (answered) return;
      answered = true;
      clearTimeout(timer);
      groups.forEach((group, index) => deliver(group, outcomes[index]));
    };
    call.then(
      (outcomes) => {
        if (!answered) this.#outage.worked();
        finish(outcomes);
      },
      (error: unknown) => {
        this.#outage.failed(error);
        finish([]);
      },
    );
  }

  /** These requests were decided without the counters, so what a late answer charged for them is given back. */
  #takeBack(groups: Group[], outcomes: (AdmissionResult | undefined)[]): boolean {
    groups.forEach(({ admission }, index) => {
      const outcome = outcomes[index];
      if (outcome?.kind !== 'spent') return;
      this.backlog.add(admission.accountId, usageOf(admission, -outcome.admitted, -outcome.trialCalls));
    });
    return outcomes.every(Boolean);
  }

  #hang(): void {
    if (this.#hung) return;
    this.#hung = true;
    this.#outage.failed(`No answer within ${PATIENCE} ms`);
    const probe = (): void =>
      void this.counters.ping().then(
        () => {
          this.#hangs++;
          this.#hung = false;
        },
        () => setTimeout(probe, PROBE_INTERVAL).unref(),
      );
    probe();
  }
}

function giveUp(groups: Group[], uncharged: Uncharged): void {
  for (const { waiters } of groups) for (const waiter of waiters) waiter.onUnavailable(uncharged);
}

function deliver(group: Group, outcome: AdmissionResult | undefined): void {
  if (outcome?.kind === 'spent') group.waiters.forEach((waiter, index) => waiter.onSpent(outcome, index));
  else if (outcome?.kind === 'stale') for (const waiter of group.waiters) waiter.onStale(outcome.versions);
  else giveUp([group], Promise.resolve(outcome !== undefined));
}
