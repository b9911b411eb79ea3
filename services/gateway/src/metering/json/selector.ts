import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isByteOrderMark,
  isWhitespace,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from './bytes.ts';

/** A longer key or value is passed over. */
const MAX_CAPTURE_BYTES = 65_536;
const PLAIN_KEY = /^"[ !#-[\]-~]*"$/;
const LETTER_U = 0x75;
/** The child that stands for every item of an array. No part of a path has this name. */
const ANY_ITEM = '.';

/** A tree of the paths to look at. */
export interface Selection {
  children?: Map<string, Selection>;
  /** The path under which its value is kept. */
  value?: string;
  /** The path under which `true` is kept, if an object or an array is here. */
  present?: string;
  text?: boolean;
}

/** Paths are keys and array indexes joined by dots. In `text` and `present`, `*` takes the place of all indexes. */
export interface SelectedPaths {
  values: readonly string[];
  /** Only the size of the strings there is kept. */
  text?: readonly string[];
  present?: readonly string[];
}

export interface Selected {
  values: ReadonlyMap<string, unknown>;
  /** In UTF-8, once escapes are decoded. */
  textBytes: number;
}

export function select({ values, text = [], present = [] }: SelectedPaths): Selection {
  const root: Selection = {};
  const nodeAt = (keys: string[]): Selection =>
    keys.reduce((parent, key) => {
      const node = parent.children?.get(key) ?? {};
      (parent.children ??= new Map()).set(key, node);
      return node;
    }, root);
  const patternOf = (path: string): string[] => path.split('.').map((key) => (key === '*' ? ANY_ITEM : key));
  for (const path of values) nodeAt(path.split('.')).value = path;
  for (const path of text) nodeAt(patternOf(path)).text = true;
  for (const path of present) nodeAt(patternOf(path)).present = path;
  return root;
}

interface Container {
  children: Map<string, Selection>;
  /** Of the current item. Undefined in an object. */
  index: number | undefined;
}

/**
 * Picks a few values out of JSON as it passes, in constant memory, wherever it is cut into chunks. It follows only
 * brackets and strings, so a NaN or deep nesting elsewhere hides nothing. Of several documents in a row, later values win.
 */
export class JsonSelector implements Selected {
  readonly values = new Map<string, unknown>();
  textBytes = 0;
  /** The open objects and arrays that lie on a selected path. */
  readonly #open: Container[] = [];
  /** How many more are open, inside those. */
  #skipped = 0;
  /** What is selected of the current value. */
  #node: Selection | undefined;
  #inKey = false;
  #inString = false;
  #escaped = false;
  /** The hex digits so far of a \u escape in text. */
  #hex: string | undefined;
  /** The key or value so far, with one character for each byte. */
  #captured: string | undefined;
  #captureFrom = 0;
  #notJson = false;

  constructor(private readonly selection: Selection) {
    this.#node = selection;
  }

  write(bytes: Buffer, start = 0, end = bytes.length): void {
    this.#captureFrom = start;
    let at = start;
    while (at < end && !this.#notJson) {
      if (this.#inString) at = this.#node?.text ? this.#countText(bytes, at, end) : this.#skipString(bytes, at, end);
      else if (this.#skipped > 0) at = this.#skipContainer(bytes, at, end);
      else this.#readByte(bytes, at++);
    }
    this.#capture(bytes, end);
  }

  #readByte(bytes: Buffer, at: number): void {
    const byte = bytes[at];
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return this.#enter(byte === OPEN_ARRAY, at);
    const container = this.#open.at(-1);
    if (!container) this.#notJson = !isWhitespace(byte) && !isByteOrderMark(byte);
    else if (byte === QUOTE) this.#inString = true;
    else if (byte === COLON && this.#inKey) {
      this.#inKey = false;
      this.#beginValue(container.children.get(keyOf(this.#takeCapture(bytes, at) ?? '')), at);
    } else if (byte === COMMA) {
      this.#endValue(bytes, at);
      this.#beginMember(container, at);
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      this.#endValue(bytes, at);
      this.#open.pop();
      this.#node = this.#open.length > 0 ? undefined : this.selection;
    }
  }

  #enter(isArray: boolean, at: number): void {
    const node = this.#node;
    if (node?.present) this.values.set(node.present, true);
    if (!node?.children || node.value) return void (this.#skipped = 1);
    const container = { children: node.children, index: isArray ? -1 : undefined };
    this.#open.push(container);
    this.#beginMember(container, at);
  }

  #beginMember(container: Container, at: number): void {
    const { children } = container;
    if (container.index !== undefined)
      return this.#beginValue(children.get(ANY_ITEM) ?? children.get(`${++container.index}`), at);
    this.#node = undefined;
    this.#inKey = true;
    this.#captured = '';
    this.#captureFrom = at + 1;
  }

  #beginValue(node: Selection | undefined, at: number): void {
    this.#node = node;
    this.#captured = node?.value ? '' : undefined;
    this.#captureFrom = at + 1;
  }

  #endValue(bytes: Buffer, at: number): void {
    const captured = this.#takeCapture(bytes, at);
    this.#inKey = false;
    if (captured !== undefined && this.#node?.value) this.values.set(this.#node.value, parse(captured));
  }

  #capture(bytes: Buffer, end: number): void {
    if (this.#captured === undefined) return;
    const fits = this.#captured.length + end - this.#captureFrom <= MAX_CAPTURE_BYTES;
    this.#captured = fits ? this.#captured + bytes.toString('latin1', this.#captureFrom, end) : undefined;
  }

  #takeCapture(bytes: Buffer, end: number): string | undefined {
    this.#capture(bytes, end);
    const captured = this.#captured;
    this.#captured = undefined;
    return captured;
  }

  #skipContainer(bytes: Buffer, from: number, end: number): number {
    for (let at = from; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        this.#inString = true;
        return at + 1;
      }
      if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.#skipped++;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --this.#skipped === 0) return at + 1;
    }
    return end;
  }

  #skipString(bytes: Buffer, from: number, end: number): number {
    let at = this.#escaped ? from + 1 : from;
    while (at < end && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
    this.#escaped = at > end;
    this.#inString = at >= end;
    return Math.min(at + 1, end);
  }

  #countText(bytes: Buffer, from: number, end: number): number {
    for (let at = from; at < end; at++) {
      const byte = bytes[at] ?? 0;
      if (this.#hex !== undefined) {
        this.#hex += String.fromCharCode(byte);
        if (this.#hex.length < 4) continue;
        this.textBytes += utf8Size(parseInt(this.#hex, 16));
        this.#hex = undefined;
      } else if (this.#escaped) {
        this.#escaped = false;
        if (byte === LETTER_U) this.#hex = '';
        else this.textBytes++;
      } else if (byte === QUOTE) {
        this.#inString = false;
        return at + 1;
      } else if (byte === BACKSLASH) this.#escaped = true;
      else this.textBytes++;
    }
    return end;
  }
}

/** A surrogate is half of a character of four bytes. */
function utf8Size(codeUnit: number): number {
  if (codeUnit < 0x80) return 1;
  return codeUnit < 0x800 || (codeUnit >= 0xd800 && codeUnit < 0xe000) ? 2 : 3;
}

function keyOf(captured: string): string {
  return PLAIN_KEY.test(captured) ? captured.slice(1, -1) : String(parse(captured));
}

function parse(captured: string): unknown {
  try {
    return JSON.parse(/[\x80-\xff]/.test(captured) ? Buffer.from(captured, 'latin1').toString() : captured);
  } catch {
    return undefined;
  }
}
