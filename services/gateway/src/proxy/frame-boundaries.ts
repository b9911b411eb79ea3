/** Follows the lengths of WebSocket frames, and nothing else of them, to know where one ends. */
export class FrameBoundaries {
  #header: number[] = [];
  #payloadLeft = 0;

  get betweenFrames(): boolean {
    return this.#payloadLeft === 0 && this.#header.length === 0;
  }

  /** Returns the number of bytes read: all of the chunk or, with `stopEarly`, those up to the first boundary. */
  read(chunk: Buffer, stopEarly = false): number {
    let offset = 0;
    while (offset < chunk.length && !(stopEarly && this.betweenFrames)) {
      const skipped = Math.min(this.#payloadLeft, chunk.length - offset);
      this.#payloadLeft -= skipped;
      offset += skipped;
      if (skipped === 0) this.#readHeaderByte(chunk.readUInt8(offset++));
    }
    return offset;
  }

  #readHeaderByte(byte: number): void {
    this.#header.push(byte);
    const [, second, ...rest] = this.#header;
    if (second === undefined) return;
    const short = second & 0x7f;
    const lengthBytes = short === 127 ? 8 : short === 126 ? 2 : 0;
    if (rest.length < lengthBytes) return;
    const length = lengthBytes === 0 ? short : rest.reduce((sum, next) => sum * 256 + next, 0);
    this.#payloadLeft = length + (second & 0x80 ? 4 : 0);
    this.#header = [];
  }
}

const MAX_CLOSE_REASON_BYTES = 123;

export function closeFrame(code: number, reason: string): Buffer {
  const room = Buffer.alloc(MAX_CLOSE_REASON_BYTES);
  // `write` leaves out a character that does not fit whole, so the reason stays valid UTF-8.
  const text = room.subarray(0, room.write(reason));
  return Buffer.concat([Buffer.from([0x88, text.length + 2, code >> 8, code & 0xff]), text]);
}
