import { expect, test } from '@jest/globals';
import { isInRanges, parseRange } from '@tollgate/contracts';
import fc from 'fast-check';
import type { Powers } from './key-row.ts';
import { excessOf } from './powers.ts';

const address = fc.integer({ min: 0, max: 15 }).map((last) => `10.0.0.${last}`);
const range = fc.oneof(
  address,
  fc.tuple(address, fc.integer({ min: 28, max: 32 })).map(([base, bits]) => `${base}/${bits}`),
  fc.tuple(address, fc.integer({ min: 124, max: 128 })).map(([base, bits]) => `::ffff:${base}/${bits}`),
  fc.constantFrom('0.0.0.0/0', '::/0', '::ffff:0:0/95'),
);
const limit = fc.record({ limit: fc.integer({ min: 1, max: 4 }), window: fc.constantFrom(1_000, 2_000, 60_000) });
const powers: fc.Arbitrary<Powers> = fc.record({
  environment: fc.constantFrom('live', 'test'),
  scopes: fc.subarray(['a', 'b']),
  allowedIps: fc.array(range, { maxLength: 2 }),
  rateLimits: fc.array(limit, { maxLength: 2 }),
});

const ADDRESSES = [...Array.from({ length: 17 }, (_, last) => `10.0.0.${last}`), '2001:db8::1'];
const reach = ({ allowedIps }: Powers) =>
  ADDRESSES.filter((one) => allowedIps.length === 0 || isInRanges(one, allowedIps.map(parseRange)));
const callsIn = (ms: number, { rateLimits }: Powers) =>
  Math.min(...rateLimits.map((one) => one.limit * (1 + ms / one.window)));

test('what is granted can do nothing that its grantor cannot', () => {
  let granted = 0;
  fc.assert(
    fc.property(powers, powers, (wanted, held) => {
      if (excessOf(wanted, held)) return;
      granted++;
      expect([wanted.environment, held.environment]).not.toEqual(['live', 'test']);
      expect(held.scopes).toEqual(expect.arrayContaining(wanted.scopes));
      expect(reach(held)).toEqual(expect.arrayContaining(reach(wanted)));
      for (const ms of [0, 60_000, 6_000_000]) expect(callsIn(ms, wanted)).toBeLessThanOrEqual(callsIn(ms, held));
    }),
    { seed: 7, numRuns: 3_000 },
  );
  expect(granted).toBeGreaterThan(100);
});

test('everyone may grant just what they hold', () => {
  fc.assert(
    fc.property(powers, (held) => excessOf(held, held) === undefined),
    { seed: 7 },
  );
});
