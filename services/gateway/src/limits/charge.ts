import { formatExact, type Micros, type Quantities } from '@tollgate/contracts';
import {
  addDelta,
  settlementOf,
  usageOf,
  type Admission,
  type Hold,
  type Measurement,
  type UsageDeltas,
} from '@tollgate/counters';
import type { ChargeRolledBack } from '../counters/admission-batcher.ts';
import type { UsageBuffer } from '../counters/usage-buffer.ts';
import type { LocalAdmission } from './local-admission.ts';
import type { OpenHolds } from './open-holds.ts';

export interface ChargeServices {
  usageBuffer: UsageBuffer;
  holds: OpenHolds;
  local: LocalAdmission;
}

export interface MeasuredUsage extends Measurement {
  estimated: boolean;
}

export interface CallUsage {
  model: string | null;
  meters: Quantities;
  /** With the price per call. */
  costExact: string;
  estimated: boolean;
}

/**
 * What one admitted call was charged, and what it holds. It ends once, by `settle` or `refund`. If there was a hold,
 * these return a promise for the moment at which every replica sees it freed.
 */
export class Charge {
  #measured: { usage: MeasuredUsage; cost: Micros } | undefined;
  #ended = false;
  #refunded = false;

  constructor(
    private readonly services: ChargeServices,
    private readonly admission: Admission,
    private readonly onTrial: boolean,
    private readonly hold: Hold | undefined,
    /** For a call admitted without Redis: whether its charge was recorded. */
    private readonly recorded: ChargeRolledBack | undefined,
  ) {}

  /** What the call has cost so far, in minor units. */
  get costExact(): string {
    if (this.#refunded) return '0';
    return formatExact(
      this.#measured?.cost ?? settlementOf(this.admission, { hold: undefined, onTrial: this.onTrial }).cost,
    );
  }

  /** Undefined unless the call was settled with what its meters measured. */
  get usage(): CallUsage | undefined {
    if (!this.#measured) return undefined;
    const { usage } = this.#measured;
    return {
      model: usage.model ?? null,
      meters: usage.quantities,
      costExact: this.costExact,
      estimated: usage.estimated,
    };
  }

  /** Keeps the price per call, and replaces the hold by the cost of `usage`. */
  settle(usage?: MeasuredUsage): Promise<void> | undefined {
    const { admission, hold, onTrial } = this;
    const { holds, usageBuffer } = this.services;
    if (this.#ended) return undefined;
    this.#ended = true;
    if (!hold && !usage) return undefined;
    const shared = hold && holds.delete(admission.accountId, hold);
    const { deltas, cost } = settlementOf(admission, { hold: shared ? hold : undefined, onTrial }, usage);
    this.#measured = usage && { usage, cost };
    this.#record(deltas);
    return shared ? usageBuffer.confirmation(admission.accountId) : undefined;
  }

  /** Gives back the call's money and quota, and frees its hold. Its rate-limit token stays spent. */
  refund(): Promise<void> | undefined {
    const { admission } = this;
    if (this.#ended || !admission.usageField) return undefined;
    this.#refunded = true;
    const deltas = usageOf(admission, -1, this.onTrial ? -1 : 0);
    addDelta(deltas, admission.usageField.replace('|served|', '|failed|'), 1);
    if (this.recorded) void this.recorded.then((recorded) => recorded && this.#record(deltas));
    else this.#record(deltas);
    return this.settle();
  }

  #record(deltas: UsageDeltas): void {
    this.services.local.count(this.admission, deltas);
    this.services.usageBuffer.add(this.admission.accountId, deltas);
  }
}
