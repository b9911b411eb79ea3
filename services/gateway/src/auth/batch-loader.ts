import { MAX_SNAPSHOTS_PER_QUERY } from '@tollgate/contracts';

const MAX_CONCURRENT_QUERIES = 8;
const MAX_WAITING = 20_000;

export type Fetch<Value> = (keys: string[]) => Promise<Map<string, Value>>;

interface PendingLoad<Value> {
  key: string;
  resolve(value: Value | undefined): void;
  reject(error: unknown): void;
}

/** Batches the loads of one event-loop turn into few queries, so that a flood of unknown keys costs the database little. */
export class BatchLoader<Value> {
  readonly #fetch: Fetch<Value>;
  readonly #waiting: PendingLoad<Value>[] = [];
  #running = 0;

  constructor(fetch: Fetch<Value>) {
    this.#fetch = fetch;
  }

  /** An urgent load goes to the front, and is taken even when the queue is full. */
  load(key: string, urgent: boolean): Promise<Value | undefined> {
    if (!urgent && this.#waiting.length >= MAX_WAITING) return Promise.reject(new Error('Too many loads are waiting'));
    if (this.#waiting.length === 0) setImmediate(() => this.#send());
    return new Promise((resolve, reject) => this.#waiting[urgent ? 'unshift' : 'push']({ key, resolve, reject }));
  }

  #send(): void {
    while (this.#running < MAX_CONCURRENT_QUERIES && this.#waiting.length > 0) {
      void this.#query(this.#waiting.splice(0, MAX_SNAPSHOTS_PER_QUERY));
    }
  }

  async #query(batch: PendingLoad<Value>[]): Promise<void> {
    this.#running++;
    try {
      const found = await this.#fetch(batch.map(({ key }) => key));
      for (const waiting of batch) waiting.resolve(found.get(waiting.key));
    } catch (error) {
      // Those still in the queue would wait just as long for the same failure.
      for (const waiting of [...batch, ...this.#waiting.splice(0)]) waiting.reject(error);
    }
    this.#running--;
    this.#send();
  }
}
