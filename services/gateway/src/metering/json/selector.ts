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
const LETTER_U = 0x75;

/** A tree of the paths to look at. */
export interface Selection {
  /** Its key or index in its parent, in UTF-8. */
  key: Buffer;
  children: Selection[];
  /** The child that stands for every item of an array. */
  anyItem: Selection | undefined;
  /** The path under which its value is kept. */
  value: string | undefined;
  /** The path under which `true` is kept, if an object or an array is here. */
  present: string | undefined;
  text: boolean;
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

function newNode(key: string): Selection {
  return { key: Buffer.from(key), children: [], anyItem: undefined, value: undefined, present: undefined, text: false };
}

/** Compares bytes where they lie: making a string of every key would be most of the cost of reading a stream. */
function childOf({ children }: Selection, bytes: Buffer, start = 0, end = bytes.length): Selection | undefined {
  for (const child of children) {
    const { key } = child;
    if (key.length !== end - start) continue;
    let same = 0;
    while (same < key.length && key[same] === bytes[start + same]) same++;
    if (same === key.length) return child;
  }
  return undefined;
}

export function select({ values, text = [], present = [] }: SelectedPaths): Selection {
  const root = newNode('');
  const nodeAt = (path: string, wildcard?: string): Selection =>
    path.split('.').reduce((parent, key) => {
      if (key === wildcard) return (parent.anyItem ??= newNode(key));
      const node = childOf(parent, Buffer.from(key)) ?? newNode(key);
      if (!parent.children.includes(node)) parent.children.push(node);
      return node;
    }, root);
  for (const path of values) nodeAt(path).value = path;
  for (const path of text) nodeAt(path, '*').text = true;
  for (const path of present) nodeAt(path, '*').present = path;
  return root;
}

interface Container {
  node: Selection;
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
      else if (this.#inKey && bytes[at] === QUOTE) at = this.#readKey(bytes, at, end);
      else this.#readByte(bytes, at++);
    }
    this.#capture(bytes, end);
  }

  /** A key that is cut or has an escape is captured instead, and looked up at its colon. */
  #readKey(bytes: Buffer, quote: number, end: number): number {
    const container = this.#open[this.#open.length - 1];
    let close = quote + 1;
    while (close < end && bytes[close] !== QUOTE && bytes[close] !== BACKSLASH) close++;
    if (container && close + 1 < end && bytes[close] === QUOTE && bytes[close + 1] === COLON) {
      this.#beginValue(childOf(container.node, bytes, quote + 1, close), close + 1);
      return close + 2;
    }
    this.#inString = true;
    return quote + 1;
  }

  #readByte(bytes: Buffer, at: number): void {
    const byte = bytes[at];
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return this.#enter(byte === OPEN_ARRAY, at);
    const container = this.#open[this.#open.length - 1];
    if (!container) this.#notJson = !isWhitespace(byte) && !isByteOrderMark(byte);
    else if (byte === QUOTE) this.#inString = true;
    else if (byte === COLON && this.#inKey) {
      const key = parse(this.#takeCapture(bytes, at) ?? '');
      this.#beginValue(typeof key === 'string' ? childOf(container.node, Buffer.from(key)) : undefined, at);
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
    if (!node || node.value || (node.children.length === 0 && !node.anyItem)) return void (this.#skipped = 1);
    const container = { node, index: isArray ? -1 : undefined };
    this.#open.push(container);
    this.#beginMember(container, at);
  }

  #beginMember(container: Container, at: number): void {
    const { node } = container;
    if (container.index !== undefined)
      return this.#beginValue(node.anyItem ?? childOf(node, Buffer.from(`${++container.index}`)), at);
    this.#node = undefined;
    this.#inKey = true;
    this.#captured = '';
    this.#captureFrom = at + 1;
  }

  #beginValue(node: Selection | undefined, at: number): void {
    this.#inKey = false;
    this.#node = node;
    this.#captured = node?.value ? '' : undefined;
    this.#captureFrom = at + 1;
  }

  #endValue(bytes: Buffer, at: number): void {
    const path = this.#node?.value;
    const captured = path && this.#takeCapture(bytes, at);
    if (path && captured) this.values.set(path, parse(captured));
    this.#captured = undefined;
    this.#inKey = false;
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

function parse(captured: string): unknown {
  if (captured === 'null') return null;
  try {
    return JSON.parse(/[\x80-\xff]/.test(captured) ? Buffer.from(captured, 'latin1').toString() : captured);
  } catch {
    return undefined;
  }
}
