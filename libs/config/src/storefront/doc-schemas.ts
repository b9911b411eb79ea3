import { isObject, objectOf, pointee, type JsonObject } from '../openapi/document.ts';
import { SetupError } from '../setup-error.ts';

/** YAML aliases and shared parameters are written out, so the docs can be far larger than their file. */
const MAX_OUTPUT_CHARACTERS = 50_000_000;
const CHARACTERS_PER_NODE = 20;
const MAX_TEXT_LENGTH = 50_000;
const MAX_EXAMPLE_VALUES = 2_000;
const MAX_INLINE_DEPTH = 20;

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/**
 * Copies what the docs show of a file's schemas and texts. Whatever the file holds, the copy has the expected types, no
 * cycle but through `$ref`, and none of the schemas that nothing shown refers to.
 */
export class DocSchemas {
  readonly #document: JsonObject;
  readonly #names = new Map<JsonObject, string>();
  readonly #seen = new Set<JsonObject>();
  #characters = 0;

  constructor(document: JsonObject) {
    this.#document = document;
  }

  text(value: unknown): string | undefined {
    const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
    this.#count(Math.min(text.length, MAX_TEXT_LENGTH));
    return (text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text) || undefined;
  }

  /** An example or a default. One that is circular or very large is left out. */
  value(value: unknown): unknown {
    if (value === undefined) return undefined;
    let values = 0;
    let characters = 0;
    try {
      JSON.stringify(value, (name, one: unknown) => {
        characters += name.length + (typeof one === 'string' ? one.length : 0);
        if (++values > MAX_EXAMPLE_VALUES || characters > MAX_TEXT_LENGTH) throw new RangeError();
        return one;
      });
      return value;
    } catch {
      return undefined;
    } finally {
      this.#count(values + characters);
    }
  }

  schema(node: unknown, depth = 0): JsonObject {
    this.#count(CHARACTERS_PER_NODE);
    if (!isObject(node)) return {};
    if (this.#seen.has(node) || depth > MAX_INLINE_DEPTH) return { $ref: this.#referenceTo(node) };
    this.#seen.add(node);
    return this.#copy(node, depth + 1);
  }

  /** The schemas that were referred to. Call it last. */
  named(): Record<string, JsonObject> {
    const named: Record<string, JsonObject> = {};
    // The loop also visits what is added while it runs.
    for (const [node, name] of this.#names) named[name] = this.#copy(node, 0);
    return named;
  }

  #copy(node: JsonObject, depth: number): JsonObject {
    const target = pointee(this.#document, node.$ref);
    const each = <T>(list: unknown, copy: (one: unknown) => T): T[] | undefined =>
      Array.isArray(list) ? list.map(copy) : undefined;
    const schemas = (list: unknown): JsonObject[] | undefined => each(list, (one) => this.schema(one, depth));
    const properties = Object.entries(objectOf(node.properties)).map(
      ([name, one]) => [this.text(name) ?? '', this.schema(one, depth)] as const,
    );
    const isFile = node.type === 'file';
    return {
      $ref: isObject(target) ? this.#referenceTo(target) : undefined,
      type: each(node.type, (one) => this.text(one) ?? 'null') ?? this.text(node.type),
      format: isFile ? 'binary' : this.text(node.format),
      description: this.text(node.description),
      const: this.value(node.const),
      enum: Array.isArray(node.enum) ? this.value(node.enum) : undefined,
      default: this.value(node.default),
      example: this.value(node.example ?? listOf(node.examples)[0]),
      readOnly: node.readOnly === true || undefined,
      required: each(node.required, (one) => this.text(one) ?? ''),
      properties: properties.length > 0 ? Object.fromEntries(properties) : undefined,
      items: node.items === undefined ? undefined : this.schema(node.items, depth),
      allOf: schemas(node.allOf),
      anyOf: schemas(node.anyOf ?? node.oneOf),
    };
  }

  #referenceTo(node: JsonObject): string {
    const name = this.#names.get(node) ?? `s${this.#names.size}`;
    this.#names.set(node, name);
    return `#/components/schemas/${name}`;
  }

  #count(characters: number): void {
    this.#characters += characters + 1;
    if (this.#characters > MAX_OUTPUT_CHARACTERS)
      throw new SetupError(
        `The OpenAPI file makes docs of over ${MAX_OUTPUT_CHARACTERS / 1_000_000} MB, with its aliases and shared parts written out.`,
      );
  }
}
