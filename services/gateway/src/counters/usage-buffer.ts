import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { addDelta, Counters, type UsageDeltas } from '@tollgate/counters';
import { Jobs } from '@tollgate/runtime';
import { DeferredBatch } from '../http/deferred-batch.ts';

/** Past this many fields for an account, statistics are dropped. Charges never are. */
const MAX_FIELDS = 5_000;
/** A response does not wait longer than this for Redis to confirm its settlement. */
const CONFIRMATION_TIMEOUT_MS = 250;

interface Confirmation {
  promise: Promise<void>;
  resolve(): void;
}

interface AccountBuffer {
  waiting: UsageDeltas;
  /** Whether `waiting` has more than statistics, and must go as soon as it can. */
  urgent?: boolean;
  confirmation?: Confirmation;
  /** Sent again, unchanged, until Redis confirms it. Its sequence number makes that idempotent. */
  delivery?: { sequence: number; deltas: UsageDeltas };
  sending?: Promise<void>;
}

/** Buffers usage that admission did not record: refusals, refunds, settlements, and calls served without Redis. */
@Injectable()
export class UsageBuffer {
  readonly #accounts = new Map<string, AccountBuffer>();
  readonly #sender = randomBytes(9).toString('base64url');
  /** Sent at the end of the event loop's turn, so that the calls which ended in it share a delivery. */
  readonly #due = new DeferredBatch<string>((accountId) => {
    const buffer = this.#accounts.get(accountId);
    if (buffer?.urgent) void this.#send(accountId, buffer);
  });
  #sequence = 0;

  constructor(
    private readonly counters: Counters,
    jobs: Jobs,
  ) {
    jobs.every('Sending usage', 500, () => this.flush());
  }

  /** Sent at once, so that the caller's next request finds its refund applied and its slot free. */
  add(accountId: string, deltas: UsageDeltas): void {
    if (deltas.size === 0) return;
    const buffer = this.#bufferOf(accountId);
    for (const [field, amount] of deltas) addDelta(buffer.waiting, field, amount);
    buffer.urgent = true;
    if (!buffer.sending) this.#due.add(accountId);
  }

  /** Resolves once Redis has what was just added, or is slow to take it. */
  confirmation(accountId: string): Promise<void> | undefined {
    const buffer = this.#accounts.get(accountId);
    if (!buffer?.urgent || !this.counters.connected) return undefined;
    return (buffer.confirmation ??= newConfirmation()).promise;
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
    return (buffer.sending ??= this.#deliver(accountId, buffer));
  }

  async #deliver(accountId: string, buffer: AccountBuffer): Promise<void> {
    const confirmation = buffer.delivery ? undefined : buffer.confirmation;
    if (!buffer.delivery) {
      buffer.delivery = { sequence: ++this.#sequence, deltas: buffer.waiting };
      Object.assign(buffer, { waiting: new Map(), urgent: false, confirmation: undefined });
    }
    const { sequence, deltas } = buffer.delivery;
    const delivered = await this.counters.addUsage(accountId, { sender: this.#sender, sequence }, deltas).then(
      () => true,
      () => false,
    );
    confirmation?.resolve();
    buffer.sending = undefined;
    if (!delivered) return;
    buffer.delivery = undefined;
    if (buffer.urgent) void this.#send(accountId, buffer);
    else if (buffer.waiting.size === 0) this.#accounts.delete(accountId);
  }
}

function newConfirmation(): Confirmation {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, CONFIRMATION_TIMEOUT_MS);
  return {
    promise,
    resolve: () => {
      clearTimeout(timer);
      resolve();
    },
  };
}
