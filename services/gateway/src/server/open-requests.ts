import type { RequestContext } from '../context/request-context.ts';

/**
 * The requests in flight. A Set would do the same, but its discarded tables keep finished requests alive until a full
 * garbage collection, which at thousands a second costs both time and memory.
 */
export class OpenRequests implements Iterable<RequestContext> {
  readonly #slots: (RequestContext | undefined)[] = [];
  readonly #free: number[] = [];

  get size(): number {
    return this.#slots.length - this.#free.length;
  }

  add(context: RequestContext): void {
    context.slot = this.#free.pop() ?? this.#slots.length;
    this.#slots[context.slot] = context;
  }

  /** Returns false if it was not there. */
  delete(context: RequestContext): boolean {
    if (context.slot === undefined) return false;
    this.#slots[context.slot] = undefined;
    this.#free.push(context.slot);
    context.slot = undefined;
    return true;
  }

  *[Symbol.iterator](): Iterator<RequestContext> {
    for (const context of this.#slots) if (context) yield context;
  }
}
