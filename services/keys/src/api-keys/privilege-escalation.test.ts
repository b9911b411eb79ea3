import { expect, test } from '@jest/globals';
import { isInRanges, parseRange } from '@tollgate/contracts';
import fc from 'fast-check';
import type { Permissions } from './key-row.ts';
import { findEscalation } from './privilege-escalation.ts';

const address = fc.integer({ min: 0, max: 15 }).map((last) => `10.0.0.${last}`);
const range = fc.oneof(
  address,
  fc.tuple(address, fc.integer({ min: 28, max: 32 })).map(([base, bits]) => `${base}/${bits}`),
  fc.tuple(address, fc.integer({ min: 124, max: 128 })).map(([base, bits]) => `::ffff:${base}/${bits}`),
  fc.constantFrom('0.0.0.0/0', '::/0', '::ffff:0:0/95'),
);
const limit = fc.record({ limit: fc.integer({ min: 1, max: 4 }), window: fc.constantFrom(1_000, 2_000, 60_000) });
const permissions: fc.Arbitrary<Permissions> = fc.record({
  environment: fc.constantFrom('live', 'test'),
  scopes: fc.subarray(['a', 'b']),
  allowedIps: fc.array(range, { maxLength: 2 }),
  rateLimits: fc.array(limit, { maxLength: 2 }),
});

const ADDRESSES = [...Array.from({ length: 17 }, (_, last) => `10.0.0.${last}`), '2001:db8::1'];
const reach = ({ allowedIps }: Permissions) =>
  ADDRESSES.filter((one) => allowedIps.length === 0 || isInRanges(one, allowedIps.map(parseRange)));
const callsIn = (ms: number, { rateLimits }: Permissions) =>
  Math.min(...rateLimits.map((one) => one.limit * (1 + ms / one.window)));

test('what is granted can do nothing that its grantor cannot', () => {
  let granted = 0;
  fc.assert(
    fc.property(permissions, permissions, (requested, held) => {
      if (findEscalation(requested, held)) return;
      granted++;
      expect([requested.environment, held.environment]).not.toEqual(['live', 'test']);
      expect(held.scopes).toEqual(expect.arrayContaining(requested.scopes));
      expect(reach(held)).toEqual(expect.arrayContaining(reach(requested)));
      for (const ms of [0, 60_000, 6_000_000]) expect(callsIn(ms, requested)).toBeLessThanOrEqual(callsIn(ms, held));
    }),
    { seed: 7, numRuns: 3_000 },
  );
  expect(granted).toBeGreaterThan(100);
});

test('everyone may grant just what they hold', () => {
  fc.assert(
    fc.property(permissions, (held) => findEscalation(held, held) === undefined),
    { seed: 7 },
  );
});
