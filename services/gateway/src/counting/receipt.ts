import { addDelta, usageOf, type Admission } from '@tollgate/counters';
import type { Uncharged } from './admitter.ts';
import type { UsageBacklog } from './usage-backlog.ts';

/** What one admitted call was charged. */
export class Receipt {
  #refunded = false;

  constructor(
    private readonly backlog: UsageBacklog,
    private readonly admission: Admission,
    private readonly onTrial: number,
    /** For a call admitted without the counters: whether its charge was recorded. */
    private readonly recorded?: Uncharged,
  ) {}

  /** The call ended in a 5xx, or never reached the upstream. It keeps its rate token and costs nothing else. */
  refund(): void {
    const { admission } = this;
    if (this.#refunded || !admission.usageField) return;
    this.#refunded = true;
    const deltas = usageOf(admission, -1, -this.onTrial);
    addDelta(deltas, admission.usageField.replace('|served|', '|failed|'), 1);
    if (!this.recorded) return this.backlog.add(admission.accountId, deltas);
    void this.recorded.then((recorded) => recorded && this.backlog.add(admission.accountId, deltas));
  }
}
