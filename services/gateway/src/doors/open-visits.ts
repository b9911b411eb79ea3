import type { Visit } from './visit.ts';

/**
 * The visits under way. A Set would do the same, but its discarded tables keep finished requests alive until a full
 * garbage collection, which at thousands a second costs both time and memory.
 */
export class OpenVisits implements Iterable<Visit> {
  readonly #slots: (Visit | undefined)[] = [];
  readonly #free: number[] = [];

  get size(): number {
    return this.#slots.length - this.#free.length;
  }

  add(visit: Visit): void {
    visit.slot = this.#free.pop() ?? this.#slots.length;
    this.#slots[visit.slot] = visit;
  }

  /** False if it was not there. */
  delete(visit: Visit): boolean {
    if (visit.slot === undefined) return false;
    this.#slots[visit.slot] = undefined;
    this.#free.push(visit.slot);
    visit.slot = undefined;
    return true;
  }

  *[Symbol.iterator](): Iterator<Visit> {
    for (const visit of this.#slots) if (visit) yield visit;
  }
}
