/** Items by owner. It always knows an owner that has the most. */
class Queues<Item> {
  size = 0;
  longest = 0;
  readonly byOwner = new Map<string, Item[]>();
  readonly #ownersByLength: Set<string>[] = [];

  lengthOf(owner: string): number {
    return this.byOwner.get(owner)?.length ?? 0;
  }

  push(owner: string, item: Item): void {
    const queue = this.byOwner.get(owner) ?? [];
    this.byOwner.set(owner, queue);
    this.#move(owner, queue.length, queue.push(item));
  }

  /** Drops the newest item of the longest queue, and returns its owner. */
  dropFromLongest(): string | undefined {
    const [owner] = this.#ownersByLength[this.longest] ?? [];
    if (owner === undefined) return undefined;
    this.byOwner.get(owner)?.pop();
    this.#move(owner, this.longest, this.longest - 1);
    return owner;
  }

  #move(owner: string, from: number, to: number): void {
    this.#ownersByLength[from]?.delete(owner);
    if (to > 0) (this.#ownersByLength[to] ??= new Set()).add(owner);
    this.size += to - from;
    if (to > this.longest || this.#ownersByLength[this.longest]?.size === 0) this.longest = to;
  }
}

/**
 * Keeps at most `capacity` of the items that it is offered. Priority items displace ordinary ones. Within each class,
 * the owner with the most items makes room for one with fewer (longest queue drop).
 */
export class FairSample<Item> {
  #priority = new Queues<Item>();
  #ordinary = new Queues<Item>();

  constructor(
    public capacity: number,
    private readonly onOmitted: (owner: string) => void,
  ) {}

  /** `build` runs only if the item is kept, so that one which is not costs next to nothing. */
  offer(owner: string, priority: boolean, build: () => Item): void {
    const queues = priority ? this.#priority : this.#ordinary;
    if (this.#priority.size + this.#ordinary.size >= this.capacity) {
      const donor = priority && this.#ordinary.size > 0 ? this.#ordinary : queues;
      const displaces = donor !== queues || (queues.longest > 1 && queues.longest > queues.lengthOf(owner) + 1);
      const dropped = displaces ? donor.dropFromLongest() : undefined;
      this.onOmitted(dropped ?? owner);
      if (dropped === undefined) return;
    }
    queues.push(owner, build());
  }

  /** Empties the sample, and takes what it held from the capacity. */
  drain(): Item[] {
    const items = [this.#priority, this.#ordinary].flatMap(({ byOwner }) =>
      [...byOwner.values()].flatMap((queue) => queue),
    );
    [this.#priority, this.#ordinary] = [new Queues(), new Queues()];
    this.capacity = Math.max(0, this.capacity - items.length);
    return items;
  }
}
