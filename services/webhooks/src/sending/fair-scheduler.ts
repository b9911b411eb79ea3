import { LRUCache } from 'lru-cache';

/** The most attempts in flight on one replica. */
export const MAX_IN_FLIGHT = 1_000;
/** Past this many, only an endpoint with no attempt in flight may start one, so slow endpoints cannot starve it. */
export const MAX_SHARED_IN_FLIGHT = 400;
export const MAX_IN_FLIGHT_PER_OWNER = 96;
/** An endpoint's concurrency window (AIMD): plus one for each response, halved on no response or an overload status. */
export const INITIAL_WINDOW = 4;
export const MAX_WINDOW = 64;

/** An endpoint that has queued deliveries. */
export interface EndpointQueue {
  ownerId: string;
  endpointId: string;
}

export type Allocation = EndpointQueue & { count: number };

function add(counts: Map<string, number>, key: string, change: number): void {
  const count = (counts.get(key) ?? 0) + change;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
}

/** Decides whose deliveries start next: owners take turns, and so do the endpoints of each. */
export class FairScheduler {
  readonly #byOwner = new Map<string, number>();
  readonly #byEndpoint = new Map<string, number>();
  readonly #windows = new LRUCache<string, number>({ max: 10_000, ttl: 10 * 60_000 });
  #inFlight = 0;

  get free(): number {
    return MAX_IN_FLIGHT - this.#inFlight;
  }

  /** How many deliveries each queue may start now. The caller must `acquire` a slot for each one that it starts. */
  allocate(queues: readonly EndpointQueue[]): Allocation[] {
    const allocations = queues.map((queue) => ({ ...queue, count: 0 }));
    const busy = (allocate: Allocation): number => (this.#byEndpoint.get(allocate.endpointId) ?? 0) + allocate.count;
    let total = this.#inFlight;
    let owners = [...Map.groupBy(allocations, ({ ownerId }) => ownerId)]
      .map(([ownerId, own]) => ({ own, taken: this.#byOwner.get(ownerId) ?? 0 }))
      .sort((a, b) => a.taken - b.taken);

    while (owners.length > 0) {
      owners = owners.filter((owner) => {
        const mayShare = total < MAX_SHARED_IN_FLIGHT && owner.taken < MAX_IN_FLIGHT_PER_OWNER;
        const [next] = owner.own
          .filter((allocate) => busy(allocate) < (mayShare ? this.#windowOf(allocate.endpointId) : 1))
          .sort((a, b) => busy(a) - busy(b));
        if (!next || total >= MAX_IN_FLIGHT) return false;
        next.count++;
        owner.taken++;
        total++;
        return true;
      });
    }
    return allocations.filter(({ count }) => count > 0);
  }

  acquire({ ownerId, endpointId }: EndpointQueue): void {
    add(this.#byOwner, ownerId, 1);
    add(this.#byEndpoint, endpointId, 1);
    this.#inFlight++;
  }

  release({ ownerId, endpointId }: EndpointQueue, overloaded: boolean): void {
    add(this.#byOwner, ownerId, -1);
    add(this.#byEndpoint, endpointId, -1);
    this.#inFlight--;
    const window = this.#windowOf(endpointId);
    this.#windows.set(endpointId, overloaded ? Math.ceil(window / 2) : Math.min(window + 1, MAX_WINDOW));
  }

  #windowOf(endpointId: string): number {
    return this.#windows.get(endpointId) ?? INITIAL_WINDOW;
  }
}
