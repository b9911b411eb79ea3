import { Injectable } from '@nestjs/common';
import {
  addDelta,
  LocalBuckets,
  ZERO_TOTALS,
  SPENT_FIELD,
  UNCHECKED_FIELD,
  usageOf,
  type Admission,
  type SpendResult,
  type RunningTotals,
} from '@tollgate/counters';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Admitter, type Uncharged } from './admitter.ts';
import { UsageBacklog } from './usage-backlog.ts';

interface Unsettled extends RunningTotals {
  paidCalls: number;
}

/**
 * Admits calls while Redis is away. Limits are this replica's own. Quota and credit are checked against PostgreSQL's
 * totals plus what this replica has spent since, and paid calls stop at the allowance, which bounds any overspending.
 */
@Injectable()
export class LocalAdmission {
  readonly #buckets = new LocalBuckets();
  readonly #unsettled = new Map<string, Unsettled>();

  constructor(
    private readonly runtime: Runtime,
    private readonly backlog: UsageBacklog,
    admitter: Admitter,
    jobs: Jobs,
  ) {
    jobs.every('Settling local usage', 1_000, () => {
      for (const accountId of admitter.available ? this.#unsettled.keys() : []) {
        if (!backlog.holds(accountId)) this.#unsettled.delete(accountId);
      }
      return Promise.resolve();
    });
  }

  /** Undefined when the call cannot be decided. */
  admit(admission: Admission, uncharged: Uncharged): SpendResult | undefined {
    const { withoutRedis, creditAllowanceCalls } = this.runtime.config.outages;
    const { accountId, charge } = admission;
    if (withoutRedis === 'refuse') return undefined;
    const unsettled = this.#unsettled.get(accountId) ?? { ...ZERO_TOTALS, paidCalls: 0 };
    if (charge?.priceMinor && unsettled.paidCalls >= creditAllowanceCalls) return undefined;

    const seed = charge?.seed ?? ZERO_TOTALS;
    const spent = this.#buckets.take(admission, 1, {
      spentMinor: seed.spentMinor + unsettled.spentMinor,
      trialCallsUsed: seed.trialCallsUsed + unsettled.trialCallsUsed,
      quotaUsed: seed.quotaUsed + unsettled.quotaUsed,
    });
    if (spent.admitted === 0) return spent;
    if (charge) {
      unsettled.paidCalls += charge.priceMinor ? 1 : 0;
      unsettled.trialCallsUsed += spent.trialCalls;
      unsettled.spentMinor += spent.trialCalls ? 0 : charge.priceMinor;
      unsettled.quotaUsed += charge.quotaUnits;
      this.#unsettled.set(accountId, unsettled);
    }
    const deltas = usageOf(admission, 1, spent.trialCalls);
    addDelta(deltas, UNCHECKED_FIELD, deltas.get(SPENT_FIELD) ?? 0);
    // If Redis may have charged this call already, it is better forgiven than charged twice.
    void uncharged.then((sure) => sure && this.backlog.add(accountId, deltas));
    return spent;
  }
}
