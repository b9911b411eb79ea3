import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { html } from './html.ts';

test('any text stays text in a page', () => {
  const text = fc.string({ unit: fc.constantFrom(...'<>&"\'#;3a '.split('')) });
  fc.assert(
    fc.property(text, (name) => {
      const { markup } = html`${[name]}`;
      expect(markup).not.toMatch(/[<>"']/);
      expect(markup.replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)))).toBe(name);
    }),
    { seed: 7, numRuns: 500 },
  );
});
