/** For all the bodies that one process is still reading. Anyone can start one at an open route, and never finish it. */
const MAX_HELD_BYTES = 64_000_000;

/** Oldest first. */
const arriving = new Set<ArrivingBody>();
let heldBytes = 0;

/** A body that is not whole yet. When memory runs short the oldest is dropped, so slow senders keep no one out. */
export class ArrivingBody {
  #chunks: Buffer[] = [];
  #size = 0;

  constructor() {
    arriving.add(this);
  }

  get dropped(): boolean {
    return !arriving.has(this);
  }

  add(chunk: Buffer): void {
    if (this.dropped) return;
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    heldBytes += chunk.length;
    for (const oldest of arriving) {
      if (heldBytes <= MAX_HELD_BYTES) break;
      oldest.drop();
    }
  }

  bytes(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  drop(): void {
    arriving.delete(this);
    heldBytes -= this.#size;
    this.#chunks = [];
    this.#size = 0;
  }
}
