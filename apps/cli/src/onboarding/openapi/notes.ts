import { operationName, printable, type Operation } from '@tollgate/config';

const MAX_EXAMPLES = 3;

/** What could not be expressed as the document has it. Each kind is reported once, with its first examples. */
export class Notes {
  readonly #subjects = new Map<string, Set<string>>();

  add(message: string, subject: Operation | string): void {
    const name = printable(typeof subject === 'string' ? subject : operationName(subject));
    this.#subjects.set(message, (this.#subjects.get(message) ?? new Set<string>()).add(name));
  }

  summary(): string[] {
    return [...this.#subjects].map(([message, subjects]) => {
      const more = subjects.size > MAX_EXAMPLES ? ` and ${subjects.size - MAX_EXAMPLES} more` : '';
      return `${message}: ${[...subjects].slice(0, MAX_EXAMPLES).join(', ')}${more}.`;
    });
  }

  /** Every subject, each on a line of its own. */
  lines(): string[] {
    return [...this.#subjects].flatMap(([message, subjects]) => [
      `${message}:`,
      ...[...subjects].map((one) => `  ${one}`),
    ]);
  }
}
