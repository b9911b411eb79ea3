/**
 * The total for all partly received bodies in this process. Anyone can start one at an open route and never finish it.
 */
const MAX_BUFFERED_BYTES = 64_000_000;

/** Oldest first. */
const partialBodies = new Set<PartialBody>();
let bufferedBytes = 0;

/** A partly received body. Past the memory limit the oldest is dropped, so slow senders cannot block others. */
export class PartialBody {
  #chunks: Buffer[] = [];
  #size = 0;

  constructor() {
    partialBodies.add(this);
  }

  get dropped(): boolean {
    return !partialBodies.has(this);
  }

  add(chunk: Buffer): void {
    if (this.dropped) return;
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    bufferedBytes += chunk.length;
    for (const oldest of partialBodies) {
      if (bufferedBytes <= MAX_BUFFERED_BYTES) break;
      oldest.drop();
    }
  }

  bytes(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  drop(): void {
    partialBodies.delete(this);
    bufferedBytes -= this.#size;
    this.#chunks = [];
    this.#size = 0;
  }
}
