/** What the operator should know of rows that did not fail. Messages never quote the file, so they are few. */
export class Warnings {
  readonly #counts = new Map<string, number>();

  add(message: string, count = 1): void {
    if (count > 0) this.#counts.set(message, (this.#counts.get(message) ?? 0) + count);
  }

  list(): { message: string; count: number }[] {
    return [...this.#counts].map(([message, count]) => ({ message, count }));
  }
}
