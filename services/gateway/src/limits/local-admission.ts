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
import { AdmissionBatcher, type ChargeRolledBack } from '../counters/admission-batcher.ts';
import { UsageBuffer } from '../counters/usage-buffer.ts';

interface Unsettled extends Omit<RunningTotals, 'quotaUsed'> {
  /** By period, as live and test keys have different ones. */
  quotaUsed: Record<number, number>;
  paidCalls: number;
}

/**
 * Admits calls while Redis is unavailable. Rate limits apply to this replica alone. Quota and credit are checked against
 * PostgreSQL's totals plus what this replica has spent since. Paid calls stop at the allowance, which bounds overspending.
 */
@Injectable()
export class LocalAdmission {
  readonly #buckets = new LocalBuckets();
  readonly #unsettled = new Map<string, Unsettled>();

  constructor(
    private readonly runtime: Runtime,
    private readonly usageBuffer: UsageBuffer,
    batcher: AdmissionBatcher,
    jobs: Jobs,
  ) {
    jobs.every('Settling local usage', 1_000, () => {
      for (const accountId of batcher.available ? this.#unsettled.keys() : []) {
        if (!usageBuffer.hasPending(accountId)) this.#unsettled.delete(accountId);
      }
      return Promise.resolve();
    });
  }

  /** Undefined when the call cannot be decided without Redis. */
  admit(admission: Admission, chargeRolledBack: ChargeRolledBack): SpendResult | undefined {
    const { withoutRedis, creditAllowanceCalls } = this.runtime.config.outages;
    const { accountId, charge } = admission;
    if (withoutRedis === 'refuse') return undefined;
    const unsettled: Unsettled = this.#unsettled.get(accountId) ?? { ...ZERO_TOTALS, quotaUsed: {}, paidCalls: 0 };
    if (charge?.priceMinor && unsettled.paidCalls >= creditAllowanceCalls) return undefined;

    const seed = charge?.seed ?? ZERO_TOTALS;
    const quotaUsed = unsettled.quotaUsed[charge?.quotaPeriod ?? 0] ?? 0;
    const spent = this.#buckets.take(admission, 1, {
      spentMinor: seed.spentMinor + unsettled.spentMinor,
      trialCallsUsed: seed.trialCallsUsed + unsettled.trialCallsUsed,
      quotaUsed: seed.quotaUsed + quotaUsed,
    });
    if (spent.admitted === 0) return spent;
    if (charge) {
      unsettled.paidCalls += charge.priceMinor ? 1 : 0;
      unsettled.trialCallsUsed += spent.trialCalls;
      unsettled.spentMinor += spent.trialCalls ? 0 : charge.priceMinor;
      unsettled.quotaUsed[charge.quotaPeriod] = quotaUsed + charge.quotaUnits;
      this.#unsettled.set(accountId, unsettled);
    }
    const deltas = usageOf(admission, 1, spent.trialCalls);
    addDelta(deltas, UNCHECKED_FIELD, deltas.get(SPENT_FIELD) ?? 0);
    // If Redis may have charged this call already, forgive it rather than risk charging twice.
    void chargeRolledBack.then((sure) => sure && this.usageBuffer.add(accountId, deltas));
    return spent;
  }
}
