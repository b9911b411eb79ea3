/**
 * Defers one kind of work until the event loop has read all its sockets, and then does it for every request in a row.
 * A system call leaves the processor's caches cold, so the same work costs far less this way than between two reads.
 */
export class DeferredBatch<Item> {
  #items: Item[] = [];

  /** `work` must not throw. */
  constructor(private readonly work: (item: Item) => void) {}

  add(item: Item): void {
    if (this.#items.push(item) === 1) setImmediate(this.#run);
  }

  readonly #run = (): void => {
    const items = this.#items;
    this.#items = [];
    for (const item of items) this.work(item);
  };
}
