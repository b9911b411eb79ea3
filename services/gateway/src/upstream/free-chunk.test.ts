import { expect, test } from '@jest/globals';
import { freeOnceWritten } from './free-chunk.ts';

test('a large chunk is freed by its write, and not before or by one that failed', () => {
  const chunk = Buffer.alloc(65_536);
  const written = freeOnceWritten(chunk)!;
  written(new Error('EPIPE'));
  expect(chunk.length).toBe(65_536);
  written();
  expect(chunk.length).toBe(0);
  expect(written).not.toThrow();
});

test('memory that a chunk shares is left alone', () => {
  expect(freeOnceWritten(Buffer.alloc(65_536).subarray(1))).toBeUndefined();
  expect(freeOnceWritten(Buffer.alloc(65_536).subarray(0, -1))).toBeUndefined();
  expect(freeOnceWritten(Buffer.allocUnsafe(Buffer.poolSize / 2 - 1))).toBeUndefined();
});
