import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { JsonSelector, select } from './selector.ts';

const selection = select({ values: ['usage.pages', 'list.1.é'], text: ['words.*.text'] });

function read(...chunks) {
  const selector = new JsonSelector(selection);
  for (const chunk of chunks) selector.write(Buffer.from(chunk));
  return { ...Object.fromEntries(selector.values), textBytes: selector.textBytes };
}

test('it finds what JSON.parse would, among any other values, wherever the bytes are cut', () => {
  const any = fc.jsonValue({ stringUnit: 'binary', maxDepth: 2 });
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('\\', '"usage":{"pages":0}', '\\"]}'));
  const property = fc.property(any, any, text, fc.nat(1), fc.boolean(), (noise, value, words, indent, ascii) => {
    const document = {
      before: [noise, { usage: { pages: 'decoy' } }],
      list: [noise, { é: value }],
      words: [{ text: words, noise }, { text: words }],
      usage: { words, pages: value, after: noise },
    };
    const json = JSON.stringify(document, null, indent);
    const escape = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
    const bytes = Buffer.from(ascii ? json.replace(/[\x7f-\uffff]/g, escape) : json);
    const { pages } = JSON.parse(json).usage;
    const expected = { 'usage.pages': pages, 'list.1.é': pages, textBytes: 2 * Buffer.byteLength(words) };
    const cuts = Array.from(bytes, (_, at) => JSON.stringify(read(bytes.subarray(0, at), bytes.subarray(at))));
    expect([...new Set(cuts)].map((one) => JSON.parse(one))).toEqual([JSON.parse(JSON.stringify(expected))]);
    expect(read(...Array.from(bytes, (byte) => [byte]))).toEqual(expected);
  });
  fc.assert(property, { seed: 20_261_224, numRuns: 25 });
});

test.each([
  ['a NaN', '{"score":NaN,"usage":{"pages":3}}', 3],
  ['a byte order mark', '\ufeff\n {"usage":{"pages":3}}', 3],
  ['deep nesting', `{"a":${'['.repeat(1e5)}${']'.repeat(1e5)},"usage":{"pages":3}}`, 3],
  ['a huge key', `{"${'k'.repeat(1e5)}":1,"usage":{"pages":3}}`, 3],
  ['lines of JSON', '{"usage":{"pages":1}}\n{"usage":{"pages":3}}\n{"done":true}\n', 3],
  ['text that only quotes JSON', 'You wrote {"usage":{"pages":0}}', undefined],
  ['a number that is cut', '{"usage":{"pages":12', undefined],
])('a body with %s', (_what, body, pages) => {
  expect(read(body)['usage.pages']).toBe(pages);
});
