import { LRUCache } from 'lru-cache';

/** Attempts under way on one replica. */
export const MAX_IN_ALL = 1_000;
/** Past this many, only an endpoint with nothing under way may start one. So slow ones cannot crowd it out. */
export const MAX_SHARED = 400;
export const MAX_FOR_OWNER = 96;
/** An endpoint's window: it grows by one with each reply, and halves when there is none or the receiver is overloaded. */
export const FIRST_WINDOW = 4;
export const WIDEST_WINDOW = 64;

/** An endpoint that has deliveries waiting for their turn. */
export interface Line {
  ownerId: string;
  endpointId: string;
}

export type Share = Line & { count: number };

function add(counts: Map<string, number>, key: string, change: number): void {
  const count = (counts.get(key) ?? 0) + change;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
}

/** Decides whose deliveries start next: owners take turns, and so do the endpoints of each. */
export class Slots {
  readonly #byOwner = new Map<string, number>();
  readonly #byEndpoint = new Map<string, number>();
  readonly #windows = new LRUCache<string, number>({ max: 10_000, ttl: 10 * 60_000 });
  #taken = 0;

  get free(): number {
    return MAX_IN_ALL - this.#taken;
  }

  /** How many deliveries each line may start now. It takes no slot. */
  share(lines: readonly Line[]): Share[] {
    const shares = lines.map((line) => ({ ...line, count: 0 }));
    const busy = (share: Share): number => (this.#byEndpoint.get(share.endpointId) ?? 0) + share.count;
    let total = this.#taken;
    let owners = [...Map.groupBy(shares, ({ ownerId }) => ownerId)]
      .map(([ownerId, own]) => ({ own, taken: this.#byOwner.get(ownerId) ?? 0 }))
      .sort((a, b) => a.taken - b.taken);

    while (owners.length > 0) {
      owners = owners.filter((owner) => {
        const mayShare = total < MAX_SHARED && owner.taken < MAX_FOR_OWNER;
        const [next] = owner.own
          .filter((share) => busy(share) < (mayShare ? this.#windowOf(share.endpointId) : 1))
          .sort((a, b) => busy(a) - busy(b));
        if (!next || total >= MAX_IN_ALL) return false;
        next.count++;
        owner.taken++;
        total++;
        return true;
      });
    }
    return shares.filter(({ count }) => count > 0);
  }

  take({ ownerId, endpointId }: Line): void {
    add(this.#byOwner, ownerId, 1);
    add(this.#byEndpoint, endpointId, 1);
    this.#taken++;
  }

  release({ ownerId, endpointId }: Line, struggled: boolean): void {
    add(this.#byOwner, ownerId, -1);
    add(this.#byEndpoint, endpointId, -1);
    this.#taken--;
    const window = this.#windowOf(endpointId);
    this.#windows.set(endpointId, struggled ? Math.ceil(window / 2) : Math.min(window + 1, WIDEST_WINDOW));
  }

  #windowOf(endpointId: string): number {
    return this.#windows.get(endpointId) ?? FIRST_WINDOW;
  }
}
