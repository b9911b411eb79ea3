import { addDelta, usageOf, type Admission } from '@tollgate/counters';
import type { ChargeRolledBack } from '../counters/admission-batcher.ts';
import type { UsageBuffer } from '../counters/usage-buffer.ts';

/** What one admitted call was charged. */
export class Charge {
  #refunded = false;

  constructor(
    private readonly usageBuffer: UsageBuffer,
    private readonly admission: Admission,
    private readonly trialCalls: number,
    /** For a call admitted without Redis: whether its charge was recorded. */
    private readonly recorded?: ChargeRolledBack,
  ) {}

  /** What the call has cost so far, in minor units. */
  get costExact(): string {
    return String(this.#refunded || this.trialCalls ? 0 : (this.admission.charge?.priceMinor ?? 0));
  }

  /** Gives back the call's money and quota. Its rate-limit token stays spent. */
  refund(): void {
    const { admission } = this;
    if (this.#refunded || !admission.usageField) return;
    this.#refunded = true;
    const deltas = usageOf(admission, -1, -this.trialCalls);
    addDelta(deltas, admission.usageField.replace('|served|', '|failed|'), 1);
    if (!this.recorded) return this.usageBuffer.add(admission.accountId, deltas);
    void this.recorded.then((recorded) => recorded && this.usageBuffer.add(admission.accountId, deltas));
  }
}
