import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { renderEmail } from './email-template.ts';

function shapeOf(name: string) {
  const content = { subject: name, paragraphs: [name], action: { label: 'Open', url: `https://example.com/${name}` } };
  const { subject, text, html } = renderEmail('Acme', content);
  return { lines: `${subject}${text}`.split(/[\r\n\u2028]/).length, markup: html.replace(/[^<>"']/g, '') };
}

test('no text adds a line, a tag or an attribute', () => {
  const piece = fc.oneof(fc.constantFrom('<a href="x">', "'", '\r\n', '\u2028', '&'), fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => void expect(shapeOf(pieces.join(''))).toEqual(shapeOf('plain'))),
    { seed: 1 },
  );
});
