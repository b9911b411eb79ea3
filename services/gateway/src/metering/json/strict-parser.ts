import { isUtf8 } from 'node:buffer';
import { ApiError } from '@tollgate/contracts';
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isWhitespace,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  SPACE,
} from './bytes.ts';

export const MAX_DEPTH = 128;
/** In an object and those around it together. A `logit_bias` may name most of a vocabulary. */
export const MAX_KEYS = 300_000;
export const MAX_TOP_LEVEL_KEYS = 1_000;
/** V8 stops hashing a string past 16,383 characters, and a set of such keys would be a list. */
const MAX_KEY_BYTES = 8_192;
const MAX_NUMBER_BYTES = 1_024;
const SCALAR = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const LETTER_U = 0x75;

/** A string is read in one go, and can hold 16 million escapes, so their bytes are looked up and not matched. */
function byteTable(characters: string): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(characters.includes(String.fromCharCode(byte))));
}
const ESCAPED = byteTable('"\\/bfnrt');
const HEX_DIGITS = byteTable('0123456789abcdefABCDEF');

/** `at` is just past the backslash. */
function isEscape(bytes: Buffer, at: number): boolean {
  if (bytes[at] !== LETTER_U) return ESCAPED[bytes[at] ?? 0] === 1;
  for (let digit = 1; digit <= 4; digit++) if (HEX_DIGITS[bytes[at + digit] ?? 0] !== 1) return false;
  return true;
}

/** Where a value lies in the body. */
export interface Span {
  start: number;
  end: number;
}

export function invalidBody(reason: string): ApiError {
  return new ApiError('invalid_request', `body: ${reason}`);
}

/** A caller's text, fit to be shown back in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 64));
}

/**
 * Checks that bytes are one JSON object by RFC 8259, in UTF-8 and with no key repeated, and finds its members.
 * JSON.parse would hide a repeated key, and 32 MB of brackets would stop the process for seconds.
 */
export class StrictJsonParser {
  /** The top-level members. */
  readonly members = new Map<string, Span>();
  /** For each open object its keys, and for each open array undefined. */
  readonly #open: (Set<string> | undefined)[] = [];
  #keyCount = 0;
  #member: Span = { start: 0, end: 0 };
  #at = 0;

  constructor(private readonly bytes: Buffer) {
    if (!isUtf8(bytes)) throw invalidBody('must be JSON in UTF-8.');
    if (this.#peek() !== OPEN_OBJECT) throw invalidBody('must be a JSON object, with no byte order mark before it.');
  }

  /** Reads about `size` more bytes, and returns true at the end. Throws an ApiError that names what is wrong. */
  parse(size = Infinity): boolean {
    const pauseAt = this.#at + size;
    do {
      if (this.#readValue()) this.#readSeparators();
    } while (this.#open.length > 0 && this.#at < pauseAt);
    if (this.#open.length > 0) return false;
    if (this.#peek() !== undefined) throw this.#syntaxError();
    return true;
  }

  /** Returns false if it opened an object or an array, whose first value comes next. */
  #readValue(): boolean {
    const byte = this.#peek();
    if (this.#open.length === 1) this.#member.start = this.#at;
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return this.#enter(byte === OPEN_OBJECT);
    if (byte === QUOTE) this.#readString();
    else this.#readScalar();
    return true;
  }

  /** Returns true if the object or array is empty, and so complete. */
  #enter(isObject: boolean): boolean {
    if (this.#open.length === MAX_DEPTH) throw invalidBody(`may be nested at most ${MAX_DEPTH} levels deep.`);
    this.#at++;
    if (this.#peek() === (isObject ? CLOSE_OBJECT : CLOSE_ARRAY)) {
      this.#at++;
      return true;
    }
    const keys = isObject ? new Set<string>() : undefined;
    this.#open.push(keys);
    if (keys) this.#readKey(keys);
    return false;
  }

  /** From the end of one value to the start of the next. */
  #readSeparators(): void {
    const open = this.#open;
    while (open.length > 0) {
      if (open.length === 1) this.#member.end = this.#at;
      const keys = open[open.length - 1];
      const byte = this.#peek();
      if (byte !== COMMA && byte !== (keys ? CLOSE_OBJECT : CLOSE_ARRAY)) throw this.#syntaxError();
      this.#at++;
      if (byte === COMMA) return keys && this.#readKey(keys);
      this.#keyCount -= open.pop()?.size ?? 0;
    }
  }

  #readKey(keys: Set<string>): void {
    if (this.#peek() !== QUOTE) throw this.#syntaxError();
    const start = this.#at;
    const escaped = this.#readString();
    if (this.#at - start > MAX_KEY_BYTES) throw invalidBody(`a key may have at most ${MAX_KEY_BYTES} bytes.`);
    const text = this.bytes.toString('utf8', start + 1, this.#at - 1);
    const key = escaped ? (JSON.parse(`"${text}"`) as string) : text;
    if (keys.has(key)) throw invalidBody(`the key ${quoted(key)} is repeated, so it could be read two ways.`);
    keys.add(key);
    if (++this.#keyCount > MAX_KEYS) throw invalidBody(`an object may have at most ${MAX_KEYS} keys.`);
    if (this.#peek() !== COLON) throw this.#syntaxError();
    this.#at++;
    if (this.#open.length > 1) return;
    if (keys.size > MAX_TOP_LEVEL_KEYS) throw invalidBody(`may have at most ${MAX_TOP_LEVEL_KEYS} fields.`);
    this.members.set(key, (this.#member = { start: 0, end: 0 }));
  }

  /** Returns whether it has an escape. */
  #readString(): boolean {
    const { bytes } = this;
    let escaped = false;
    let at = this.#at + 1;
    for (; at < bytes.length; at++) {
      const byte = bytes[at] ?? 0;
      if (byte === QUOTE || byte < SPACE) break;
      if (byte !== BACKSLASH) continue;
      escaped = true;
      if (!isEscape(bytes, ++at)) {
        this.#at = at;
        throw this.#syntaxError();
      }
    }
    this.#at = at;
    if (bytes[at] !== QUOTE) throw this.#syntaxError();
    this.#at++;
    return escaped;
  }

  #readScalar(): void {
    const { bytes } = this;
    const limit = Math.min(bytes.length, this.#at + MAX_NUMBER_BYTES);
    let end = this.#at;
    while (end < limit && !endsScalar(bytes[end])) end++;
    if (!SCALAR.test(bytes.toString('latin1', this.#at, end))) throw this.#syntaxError();
    this.#at = end;
  }

  /** The next byte that is not white space. */
  #peek(): number | undefined {
    while (isWhitespace(this.bytes[this.#at])) this.#at++;
    return this.bytes[this.#at];
  }

  #syntaxError(): ApiError {
    const where = this.#at >= this.bytes.length ? 'it ends too soon' : `see byte ${this.#at + 1}`;
    return invalidBody(`is not valid JSON: ${where}.`);
  }
}

function endsScalar(byte: number | undefined): boolean {
  return byte === COMMA || byte === CLOSE_OBJECT || byte === CLOSE_ARRAY || isWhitespace(byte);
}
