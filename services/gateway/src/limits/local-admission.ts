import { Injectable } from '@nestjs/common';
import { ceilToMinor, toMicros, type Micros } from '@tollgate/contracts';
import {
  addDelta,
  budgetDelta,
  countsMoney,
  CREDIT_BUDGET,
  LocalBuckets,
  ZERO_TOTALS,
  SPENT_FIELD,
  UNCHECKED_FIELD,
  usageOf,
  type Admission,
  type Hold,
  type SpendResult,
  type RunningTotals,
  type UsageDeltas,
} from '@tollgate/counters';
import { Jobs, Runtime } from '@tollgate/runtime';
import { AdmissionBatcher, type ChargeRolledBack } from '../counters/admission-batcher.ts';
import { UsageBuffer } from '../counters/usage-buffer.ts';
import { OpenHolds } from './open-holds.ts';

interface Unsettled extends Pick<RunningTotals, 'spentMinor' | 'trialCallsUsed'> {
  paidCalls: number;
  /** By quota period. Test keys have periods of their own. */
  quotaUsed: Map<number, number>;
  /** By budget name. */
  used: Map<string, Micros>;
}

/**
 * Admits calls while Redis is unavailable. Rate limits apply to this replica alone. Quota and credit are checked against
 * PostgreSQL's totals plus what this replica has spent since and holds now. Paid calls stop at the allowance, which bounds overspending.
 */
@Injectable()
export class LocalAdmission {
  readonly #buckets = new LocalBuckets();
  readonly #unsettled = new Map<string, Unsettled>();

  constructor(
    private readonly runtime: Runtime,
    private readonly usageBuffer: UsageBuffer,
    private readonly holds: OpenHolds,
    private readonly batcher: AdmissionBatcher,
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
  admit(admission: Admission, hold: Hold | undefined, chargeRolledBack: ChargeRolledBack): SpendResult | undefined {
    const { withoutRedis, creditAllowanceCalls } = this.runtime.config.outages;
    const { accountId, charge, metering } = admission;
    if (withoutRedis === 'refuse') return undefined;
    const unsettled = this.#unsettledOf(accountId);
    const isPaid = Boolean(charge?.priceMinor) || metering?.budgets.some(countsMoney) === true;
    if (isPaid && unsettled.paidCalls >= creditAllowanceCalls) return undefined;

    const spent = this.#buckets.take(admission, 1, this.#totalsOf(admission, unsettled), hold);
    if (spent.admitted === 0) return spent;
    if (isPaid) unsettled.paidCalls++;
    if (charge) {
      unsettled.trialCallsUsed += spent.trialCalls;
      unsettled.spentMinor += spent.trialCalls ? 0 : charge.priceMinor;
      const { quotaUsed } = unsettled;
      quotaUsed.set(charge.quotaPeriod, (quotaUsed.get(charge.quotaPeriod) ?? 0) + charge.quotaUnits);
    }
    if (charge || metering) this.#unsettled.set(accountId, unsettled);
    const deltas = usageOf(admission, 1, spent.trialCalls);
    this.count(admission, deltas);
    addDelta(deltas, UNCHECKED_FIELD, deltas.get(SPENT_FIELD) ?? 0);
    // If Redis may have charged this call already, forgive it rather than risk charging twice.
    void chargeRolledBack.then((sure) => sure && this.usageBuffer.add(accountId, deltas));
    return spent;
  }

  /** Counts what a call used of its budgets, if Redis is not there to. */
  count({ accountId, metering }: Admission, deltas: UsageDeltas): void {
    if (!metering || (this.batcher.available && !this.#unsettled.has(accountId))) return;
    const unsettled = this.#unsettledOf(accountId);
    const { used } = unsettled;
    for (const { name } of metering.budgets) used.set(name, (used.get(name) ?? 0n) + budgetDelta(deltas, name));
    this.#unsettled.set(accountId, unsettled);
  }

  #unsettledOf(accountId: string): Unsettled {
    return this.#unsettled.get(accountId) ?? { ...ZERO_TOTALS, paidCalls: 0, quotaUsed: new Map(), used: new Map() };
  }

  /** Flat and metered calls draw on one balance, so each kind sees what the other has spent. */
  #totalsOf({ accountId, charge, metering }: Admission, unsettled: Unsettled): RunningTotals {
    const seed = charge?.seed ?? ZERO_TOTALS;
    const used = (name: string): Micros => unsettled.used.get(name) ?? 0n;
    return {
      spentMinor: seed.spentMinor + unsettled.spentMinor + ceilToMinor(used(CREDIT_BUDGET)),
      trialCallsUsed: seed.trialCallsUsed + unsettled.trialCallsUsed,
      quotaUsed: seed.quotaUsed + (unsettled.quotaUsed.get(charge?.quotaPeriod ?? 0) ?? 0),
      heldMinor: charge?.priceMinor ? ceilToMinor(this.holds.held(accountId, CREDIT_BUDGET)) : 0,
      budgets: metering?.budgets.map(({ name, seed }) => ({
        used: seed + used(name) + (name === CREDIT_BUDGET ? toMicros(unsettled.spentMinor) : 0n),
        held: this.holds.held(accountId, name),
      })),
    };
  }
}
