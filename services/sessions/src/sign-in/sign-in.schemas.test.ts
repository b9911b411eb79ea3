import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { nextPath } from './sign-in.schemas.ts';

test('no accepted next leads out of the dashboard', () => {
  const piece = fc.constantFrom('/dashboard', '/', '\\', '..', '%2e', '@', 'a', '?', '\t', '\n', ':', '#');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 5 }), (pieces) => {
      const next = `/dashboard${pieces.join('')}`;
      if (!nextPath.safeParse(next).success) return;
      expect(new URL(next, 'https://own.example').href).toMatch(/^https:\/\/own\.example\/dashboard($|[/?])/);
    }),
    { seed: 7, numRuns: 500 },
  );
});
