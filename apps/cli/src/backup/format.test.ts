import { expect, test } from '@jest/globals';
import { SetupError } from '@tollgate/config';
import fc from 'fast-check';
import { decode, encode } from './format.ts';

const frames = fc.array(
  fc.record({
    kind: fc.constantFrom('table', 'rows'),
    payload: fc.uint8Array({ minLength: 1, maxLength: 60 }).map((bytes) => Buffer.from(bytes)),
  }),
  { maxLength: 5 },
);
const bytesOf = async (all) => Buffer.concat(await Array.fromAsync(encode(all)));
const read = (...chunks) => Array.fromAsync(decode(chunks));
const assertProperty = (property) => fc.assert(property, { seed: 8, numRuns: 300 });

test('frames come back as they were, however the bytes arrive', () =>
  assertProperty(
    fc.asyncProperty(frames, fc.integer({ min: 1, max: 80 }), async (all, size) => {
      const bytes = await bytesOf(all);
      const starts = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => i * size);
      expect(await read(...starts.map((at) => bytes.subarray(at, at + size)))).toEqual(all);
    }),
  ));

test('a flipped bit, a cut or an added byte is always noticed', () =>
  assertProperty(
    fc.asyncProperty(frames, fc.nat(), fc.nat(7), async (all, place, bit) => {
      const bytes = await bytesOf(all);
      const at = place % bytes.length;
      const flipped = Buffer.from(bytes);
      flipped[at] ^= 1 << bit;
      for (const bad of [flipped, bytes.subarray(0, at), Buffer.concat([bytes, bytes.subarray(0, at + 1)])])
        await expect(read(bad)).rejects.toThrow(SetupError);
    }),
  ));

test('a value larger than any frame is split', async () => {
  const payload = Buffer.alloc(9_000_000, 'a');
  const parts = await read(await bytesOf([{ kind: 'rows', payload }]));
  expect(Buffer.concat(parts.map((part) => part.payload)).equals(payload)).toBe(true);
});

test('a later format is named as such', () =>
  expect(read(Buffer.from('tollgate-backup 1\n2'))).rejects.toThrow('newer format'));
