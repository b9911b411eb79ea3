import type { Bus } from '@tollgate/bus';
import { SERVICES } from '@tollgate/contracts';

/** A consumer works through about this many events in a fraction of a second. */
const MAX_PENDING = 100;
/** A consumer that is stopped or overloaded slows bulk events down, but does not stop them. */
const MAX_PAUSE_MS = 10_000;

/** Consumers read the bus in order, so bulk events are let onto it only as fast as the slowest consumer takes them. */
export class BulkPacer {
  #pausedSince: number | undefined;

  constructor(private readonly bus: Pick<Bus, 'pending'>) {}

  async mayPublish(): Promise<boolean> {
    // A service that has never run has no consumer.
    const pending = await Promise.all(SERVICES.map((consumer) => this.bus.pending(consumer).catch(() => 0)));
    this.#pausedSince ??= Date.now();
    if (Math.max(...pending) >= MAX_PENDING && Date.now() - this.#pausedSince < MAX_PAUSE_MS) return false;
    this.#pausedSince = undefined;
    return true;
  }
}
