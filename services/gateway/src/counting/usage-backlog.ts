import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { addDelta, Counters, type UsageDeltas } from '@tollgate/counters';
import { Jobs } from '@tollgate/runtime';

/** Past this many fields for an account, statistics are dropped. Charges never are. */
const MAX_FIELDS = 5_000;

interface Unsent {
  waiting: UsageDeltas;
  /** Sent again, unchanged, until the counters confirm it. */
  parcel?: { sequence: number; deltas: UsageDeltas };
  sending?: Promise<void>;
}

/** Usage that an admission did not record: refusals, calls taken back, and calls served while Redis was away. */
@Injectable()
export class UsageBacklog {
  readonly #accounts = new Map<string, Unsent>();
  readonly #sender = randomBytes(9).toString('base64url');
  #sequence = 0;

  constructor(
    private readonly counters: Counters,
    jobs: Jobs,
  ) {
    jobs.every('Sending usage', 500, () => this.flush());
  }

  /** It goes out at once, so that the caller's next request finds a refund made. */
  add(accountId: string, deltas: UsageDeltas): void {
    if (deltas.size === 0) return;
    const unsent = this.#unsent(accountId);
    for (const [field, amount] of deltas) addDelta(unsent.waiting, field, amount);
    void this.#send(accountId, unsent);
  }

  count(accountId: string, field: string): void {
    const { waiting } = this.#unsent(accountId);
    if (waiting.size < MAX_FIELDS || waiting.has(field)) addDelta(waiting, field, 1);
  }

  holds(accountId: string): boolean {
    return this.#accounts.has(accountId);
  }

  async flush(): Promise<void> {
    await Promise.all([...this.#accounts].map(([accountId, unsent]) => this.#send(accountId, unsent)));
  }

  #unsent(accountId: string): Unsent {
    const known = this.#accounts.get(accountId);
    if (known) return known;
    const unsent = { waiting: new Map<string, number>() };
    this.#accounts.set(accountId, unsent);
    return unsent;
  }

  #send(accountId: string, unsent: Unsent): Promise<void> {
    if (!this.counters.connected) return Promise.resolve();
    unsent.sending ??= this.#sendParcel(accountId, unsent).finally(() => (unsent.sending = undefined));
    return unsent.sending;
  }

  async #sendParcel(accountId: string, unsent: Unsent): Promise<void> {
    if (!unsent.parcel) {
      unsent.parcel = { sequence: ++this.#sequence, deltas: unsent.waiting };
      unsent.waiting = new Map();
    }
    const { sequence, deltas } = unsent.parcel;
    try {
      await this.counters.addUsage(accountId, { sender: this.#sender, sequence }, deltas);
    } catch {
      return;
    }
    unsent.parcel = undefined;
    if (unsent.waiting.size === 0) this.#accounts.delete(accountId);
  }
}
