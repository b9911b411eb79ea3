import { StripeApiError } from '../account.ts';
import type { Metadata } from '../objects.ts';

/** A request's parameters. Nested ones are named with dots: `items.0.price` is sent as `items[0][price]`. */
export class Params {
  readonly #values: Map<string, string>;

  constructor(entries: Iterable<[string, string]>) {
    this.#values = new Map([...entries].map(([name, value]) => [name.replaceAll('[', '.').replaceAll(']', ''), value]));
  }

  get(name: string): string | undefined {
    return this.#values.get(name);
  }

  required(name: string): string {
    const value = this.get(name);
    if (!value) throw new StripeApiError(400, `Missing required param: ${name}.`, 'parameter_missing');
    return value;
  }

  flag(name: string): boolean {
    return this.get(name) === 'true';
  }

  number(name: string): number | undefined {
    return this.#values.has(name) ? Number(this.get(name)) : undefined;
  }

  /** The entries of a list of plain values, or of a hash. */
  hash(name: string): Metadata {
    const prefix = `${name}.`;
    return Object.fromEntries(
      [...this.#values].flatMap(([key, value]) => (key.startsWith(prefix) ? [[key.slice(prefix.length), value]] : [])),
    );
  }

  texts(name: string): string[] {
    return Object.values(this.hash(name));
  }

  /** The entries of a list of hashes. */
  list(name: string): Params[] {
    const indexes = new Set(Object.keys(this.hash(name)).map((key) => key.split('.')[0]));
    return [...indexes].map((index) => new Params(Object.entries(this.hash(`${name}.${index}`))));
  }

  /** Refuses any top-level parameter but these. */
  allowOnly(names: string[], message = 'Received unknown parameter'): void {
    const unknown = [...this.#values.keys()]
      .map((key) => key.split('.')[0] ?? '')
      .find((name) => !names.includes(name));
    if (unknown !== undefined) throw new StripeApiError(400, `${message}: ${unknown}`, 'parameter_unknown');
  }
}
