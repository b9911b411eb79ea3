import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FrameBoundaries } from './frame-boundaries.ts';

function frame(length) {
  const wide = Buffer.alloc(8);
  wide.writeBigUInt64BE(BigInt(length));
  const size = length < 126 ? [length] : length < 65_536 ? [126, ...wide.subarray(6)] : [127, ...wide];
  return Buffer.concat([Buffer.from([0x82, ...size]), Buffer.alloc(length, 0x7f)]);
}

test('wherever a stream of frames is cut, reading on stops at the next boundary', () => {
  const lengths = fc.array(fc.constantFrom(0, 1, 125, 126, 65_535, 65_536), { minLength: 1, maxLength: 5 });
  const property = fc.property(lengths, fc.nat(), fc.nat(12), (all, which, into) => {
    const frames = all.map(frame);
    const stream = Buffer.concat(frames);
    const ends = frames.reduce((sums, { length }) => [...sums, sums.at(-1) + length], [0]);
    const cut = Math.min(stream.length, ends[which % ends.length] + into);
    const boundaries = new FrameBoundaries();
    boundaries.read(stream.subarray(0, cut));
    expect(cut + boundaries.read(stream.subarray(cut), true)).toBe(ends.find((end) => end >= cut));
  });
  fc.assert(property, { seed: 20_261_220, numRuns: 300 });
});
