import { COLON, CR, isByteOrderMark, LF } from './json/bytes.ts';

const DATA_FIELD = Buffer.from([...Buffer.from('data'), COLON]);
const OTHER_FIELD = -1;
/** A longer event is passed on as it comes, and can no longer be hidden. */
const MAX_HELD_BYTES = 65_536;

export interface EventListener {
  /** A part of the current event's data. */
  onData(bytes: Buffer, start: number, end: number): void;
  /** Returns whether the caller should get this event. */
  onEventEnd(): boolean;
}

/**
 * Splits server-sent events, wherever they are cut into chunks. It passes on whole events, byte for byte, so that one
 * can be left out, and an error event can follow at any moment.
 */
export class EventStreamFilter {
  #held: Buffer[] = [];
  #heldBytes = 0;
  #oversized = false;
  /** How much of `data:` the line has matched. */
  #matched = 0;
  #afterCr = false;
  #atStart = true;
  #keptLast = true;

  constructor(
    private readonly listener: EventListener,
    /** Without it, the events are only read. */
    private readonly output?: (chunk: Buffer) => void,
  ) {}

  /** Whether what was passed on ends with a whole event. */
  get betweenEvents(): boolean {
    return !this.#oversized;
  }

  write(chunk: Buffer): void {
    // `chunk` is passed on up to `sent`, and the current event begins at `eventStart`.
    let sent = 0;
    let eventStart = 0;
    let at = 0;
    if (this.#afterCr && chunk[0] === LF) {
      at = 1;
      if (this.#heldBytes === 0 && !this.#oversized) [eventStart, sent] = [1, this.#keptLast ? 0 : 1];
    }
    if (chunk.length > 0) this.#afterCr = chunk[chunk.length - 1] === CR;
    while (this.#atStart && isByteOrderMark(chunk[at])) at++;
    if (at < chunk.length) this.#atStart = false;

    while (at < chunk.length) {
      const lineEnd = this.#readLine(chunk, at);
      if (lineEnd === chunk.length) break;
      at = lineEnd + (chunk[lineEnd] === CR && chunk[lineEnd + 1] === LF ? 2 : 1);
      const blank = this.#matched === 0;
      this.#matched = 0;
      if (!blank) continue;
      if (!this.#endEvent()) {
        this.#pass(chunk, sent, eventStart);
        sent = at;
      }
      eventStart = at;
    }
    const hold = this.#hold(chunk, eventStart);
    this.#pass(chunk, sent, eventStart);
    if (!hold) this.#release();
  }

  /** Servers often leave out the blank line after the last event. */
  end(): void {
    this.#endEvent();
  }

  /** Returns where the line ends. */
  #readLine(chunk: Buffer, from: number): number {
    let end = from;
    while (end < chunk.length && chunk[end] !== LF && chunk[end] !== CR) end++;
    let at = from;
    while (at < end && this.#matched !== OTHER_FIELD && this.#matched < DATA_FIELD.length) {
      this.#matched = chunk[at++] === DATA_FIELD[this.#matched] ? this.#matched + 1 : OTHER_FIELD;
    }
    if (this.#matched === DATA_FIELD.length) this.listener.onData(chunk, at, end);
    return end;
  }

  #endEvent(): boolean {
    this.#keptLast = this.listener.onEventEnd() || this.#oversized;
    this.#oversized = false;
    if (!this.#keptLast) this.#held = [];
    this.#release();
    return this.#keptLast;
  }

  /** Returns false if the event has grown too long to hold. */
  #hold(chunk: Buffer, from: number): boolean {
    if (from === chunk.length || !this.output) return true;
    this.#held.push(chunk.subarray(from));
    this.#heldBytes += chunk.length - from;
    this.#oversized ||= this.#heldBytes > MAX_HELD_BYTES;
    return !this.#oversized;
  }

  #release(): void {
    this.#heldBytes = 0;
    if (this.#held.length > 0) for (const part of this.#held.splice(0)) this.output?.(part);
  }

  #pass(chunk: Buffer, start: number, end: number): void {
    if (start < end) this.output?.(end - start === chunk.length ? chunk : chunk.subarray(start, end));
  }
}
