import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { addDelta, Counters, type UsageDeltas } from '@tollgate/counters';
import { Jobs } from '@tollgate/runtime';

/** Past this many fields for an account, statistics are dropped. Charges never are. */
const MAX_FIELDS = 5_000;

interface AccountBuffer {
  waiting: UsageDeltas;
  /** Sent again, unchanged, until Redis confirms it. Its sequence number makes that idempotent. */
  delivery?: { sequence: number; deltas: UsageDeltas };
  sending?: Promise<void>;
}

/** Buffers usage that admission did not record: refusals, refunds, and calls served while Redis was unavailable. */
@Injectable()
export class UsageBuffer {
  readonly #accounts = new Map<string, AccountBuffer>();
  readonly #sender = randomBytes(9).toString('base64url');
  #sequence = 0;

  constructor(
    private readonly counters: Counters,
    jobs: Jobs,
  ) {
    jobs.every('Sending usage', 500, () => this.flush());
  }

  /** Sent at once, so that the caller's next request finds its refund applied. */
  add(accountId: string, deltas: UsageDeltas): void {
    if (deltas.size === 0) return;
    const buffer = this.#bufferOf(accountId);
    for (const [field, amount] of deltas) addDelta(buffer.waiting, field, amount);
    void this.#send(accountId, buffer);
  }

  count(accountId: string, field: string): void {
    const { waiting } = this.#bufferOf(accountId);
    if (waiting.size < MAX_FIELDS || waiting.has(field)) addDelta(waiting, field, 1);
  }

  hasPending(accountId: string): boolean {
    return this.#accounts.has(accountId);
  }

  async flush(): Promise<void> {
    await Promise.all([...this.#accounts].map(([accountId, unsent]) => this.#send(accountId, unsent)));
  }

  #bufferOf(accountId: string): AccountBuffer {
    const known = this.#accounts.get(accountId);
    if (known) return known;
    const buffer = { waiting: new Map<string, number>() };
    this.#accounts.set(accountId, buffer);
    return buffer;
  }

  #send(accountId: string, buffer: AccountBuffer): Promise<void> {
    if (!this.counters.connected) return Promise.resolve();
    buffer.sending ??= this.#deliver(accountId, buffer).finally(() => (buffer.sending = undefined));
    return buffer.sending;
  }

  async #deliver(accountId: string, buffer: AccountBuffer): Promise<void> {
    if (!buffer.delivery) {
      buffer.delivery = { sequence: ++this.#sequence, deltas: buffer.waiting };
      buffer.waiting = new Map();
    }
    const { sequence, deltas } = buffer.delivery;
    try {
      await this.counters.addUsage(accountId, { sender: this.#sender, sequence }, deltas);
    } catch {
      return;
    }
    buffer.delivery = undefined;
    if (buffer.waiting.size === 0) this.#accounts.delete(accountId);
  }
}
