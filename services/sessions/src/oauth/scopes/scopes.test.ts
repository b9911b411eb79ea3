import { expect, test } from '@jest/globals';
import { MANAGEMENT_SCOPES, ROLES, scopesOfRole } from '@tollgate/contracts';
import fc from 'fast-check';
import { grantableBy } from './scopes.ts';

test('a grant never holds more than was asked for, more than the role has, or a scope that makes credentials', () => {
  const wanted = fc.subarray([...Object.keys(MANAGEMENT_SCOPES), 'events.read', 'unknown']);
  fc.assert(
    fc.property(fc.constantFrom(...ROLES), wanted, (role, asked) => {
      const expected = new Set(asked)
        .intersection(new Set(scopesOfRole(role, ['events.read'])))
        .difference(new Set(['keys.write', 'admin.tenant']));
      expect(
        new Set(grantableBy(role, asked, { scopes: { 'events.read': { description: '', publishable: false } } })),
      ).toEqual(expected);
    }),
    { seed: 7, numRuns: 500 },
  );
});
