import { hash } from 'node:crypto';

/** Numbers in [0, 1) that a seed fixes. It fixes the choices of a run, though not how its processes interleave. */
export function seededRandom(seed: string): () => number {
  let drawn = 0;
  return () => hash('sha256', `${seed}:${drawn++}`, 'buffer').readUInt32BE() / 2 ** 32;
}
