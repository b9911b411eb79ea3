import { ApiError, MAX_MODEL_LENGTH } from '@tollgate/contracts';
import { CLOSE_OBJECT, OPEN_OBJECT } from './bytes.ts';
import { invalidBody, quoted, StrictJsonParser, type Span } from './strict-parser.ts';

/** The fields that decide a price are all short. */
const MAX_FIELD_BYTES = 4_096;
const PRINTABLE = /^[^\p{Cc}\p{Cs}]+$/u;
const PLAIN_KEY = /^[a-z\d_]*$/;

/** Go matches a key in any case, by Unicode's rules, and C stops at a NUL. */
export function foldKey(key: string): string {
  return PLAIN_KEY.test(key) ? key : (key.split('\0', 1)[0] ?? '').toUpperCase().toLowerCase();
}

/**
 * An object in a request's body. Its getters throw an ApiError for whatever an upstream might read differently: another
 * spelling of the key, or a value that a lenient server would coerce, such as "true". Null counts as absent.
 */
export class JsonObject {
  /** Keys that are not in lower case, by their folded form. */
  readonly #variants = new Map<string, string>();

  constructor(
    readonly bytes: Buffer,
    private readonly members: ReadonlyMap<string, Span>,
    /** Goes before a field's name in messages. */
    private readonly prefix = '',
  ) {
    for (const key of members.keys()) {
      const folded = foldKey(key);
      if (folded === key) continue;
      const other = members.has(folded) ? folded : this.#variants.get(folded);
      if (other !== undefined) throw invalidBody(`${quoted(other)} and ${quoted(key)} could be read as one key.`);
      this.#variants.set(folded, key);
    }
  }

  static parse(bytes: Buffer, prefix?: string): JsonObject {
    const parser = new StrictJsonParser(bytes);
    parser.parse();
    return new JsonObject(bytes, parser.members, prefix);
  }

  has(key: string): boolean {
    return this.#bytesOf(key) !== undefined;
  }

  boolean(key: string): boolean | undefined {
    const value = this.#valueOf(key);
    if (value === undefined || typeof value === 'boolean') return value;
    throw this.invalid(key, 'must be true or false.');
  }

  integer(key: string): number | undefined {
    const value = this.#valueOf(key);
    if (value === undefined || (typeof value === 'number' && Number.isSafeInteger(value))) return value;
    throw this.invalid(key, 'must be a whole number.');
  }

  /** A short string that names something, such as a model. */
  name(key: string): string | undefined {
    const value = this.#valueOf(key);
    if (value === undefined || value === '') return undefined;
    if (typeof value === 'string' && value.length <= MAX_MODEL_LENGTH && PRINTABLE.test(value)) return value;
    throw this.invalid(key, `must be a string of at most ${MAX_MODEL_LENGTH} printable characters.`);
  }

  /** A small object of options. */
  options(key: string): JsonObject | undefined {
    const bytes = this.#shortBytesOf(key);
    if (bytes && bytes[0] !== OPEN_OBJECT) throw this.invalid(key, 'must be an object.');
    return bytes && JsonObject.parse(bytes, `${this.prefix}${key}.`);
  }

  /** This object's bytes in pieces, with one field set to `json`. All else stays as it was written. */
  with(key: string, json: Buffer): Buffer[] {
    const { bytes } = this;
    const span = this.members.get(key);
    if (span) return [bytes.subarray(0, span.start), json, bytes.subarray(span.end)];
    const end = bytes.lastIndexOf(CLOSE_OBJECT);
    const name = Buffer.from(`${this.members.size > 0 ? ',' : ''}"${key}":`);
    return [bytes.subarray(0, end), name, json, bytes.subarray(end)];
  }

  invalid(key: string, reason: string): ApiError {
    return new ApiError('invalid_request', `${this.prefix}${key}: ${reason}`);
  }

  #bytesOf(key: string): Buffer | undefined {
    const variant = this.#variants.get(key);
    if (variant !== undefined) throw this.invalid(key, `must be spelt exactly so, not ${quoted(variant)}.`);
    const span = this.members.get(key);
    const bytes = span && this.bytes.subarray(span.start, span.end);
    return bytes?.length === 4 && bytes.toString('latin1') === 'null' ? undefined : bytes;
  }

  #shortBytesOf(key: string): Buffer | undefined {
    const bytes = this.#bytesOf(key);
    if (bytes && bytes.length > MAX_FIELD_BYTES) throw this.invalid(key, `may have at most ${MAX_FIELD_BYTES} bytes.`);
    return bytes;
  }

  #valueOf(key: string): unknown {
    const bytes = this.#shortBytesOf(key);
    return bytes && JSON.parse(bytes.toString());
  }
}
