import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { JsonObject } from './json-object.ts';
import { MAX_DEPTH, MAX_KEYS, MAX_TOP_LEVEL_KEYS, StrictJsonParser } from './strict-parser.ts';

const SEEDED = { seed: 20_261_224, numRuns: 200 };
const objects = fc.dictionary(fc.string({ unit: 'binary' }), fc.jsonValue({ stringUnit: 'binary' }));
const parse = (text) => JsonObject.parse(Buffer.from(text));
const keys = (count) => Array.from({ length: count }, (_, index) => `"${index}":0`).join();

function membersOf(bytes, slice) {
  const parser = new StrictJsonParser(bytes);
  while (!parser.parse(slice));
  return [...parser.members].map(([key, { start, end }]) => [key, JSON.parse(bytes.subarray(start, end).toString())]);
}

test('it finds the members that JSON.parse does, in slices of any size', () => {
  const property = fc.property(objects, fc.nat(2), fc.nat(20), (object, indent, slice) => {
    const text = JSON.stringify(object, null, indent);
    expect(membersOf(Buffer.from(text), slice)).toEqual(Object.entries(JSON.parse(text)));
  });
  fc.assert(property, SEEDED);
});

test('after any small change, it accepts what JSON.parse accepts, unless a key is repeated', () => {
  const text = '{"a":[1,-0.5e+3,true,null,{}],"b":{"c":"x\\n\\u00e9\\"","d":[[]]} ,"e":false}';
  const outcome = (read) => {
    try {
      read();
      return 'accepted';
    } catch (error) {
      return /repeated/.test(error.message) ? 'repeated' : 'refused';
    }
  };
  for (let at = 0; at <= text.length; at++) {
    for (const put of ['', ...'{}[]",:\\ 01-+.eux\n\0']) {
      for (const changed of [0, 1].map((cut) => text.slice(0, at) + put + text.slice(at + cut))) {
        const ours = outcome(() => parse(changed));
        if (ours !== 'repeated') expect([changed, ours]).toEqual([changed, outcome(() => JSON.parse(changed))]);
      }
    }
  }
});

test.each([
  ['nothing', '', 'must be a JSON object'],
  ['an array', '[{}]', 'must be a JSON object'],
  ['a byte order mark', '\ufeff{}', 'byte order mark'],
  ['UTF-16', Buffer.from('{}', 'utf16le'), 'not valid JSON'],
  ['an overlong character', Buffer.from('{"mod\xc1\xa5l":1}', 'latin1'), 'UTF-8'],
  ['a second document', '{}{"model":"b"}', 'see byte 3'],
  ['a comment', '{/*"a":1*/}', 'see byte 2'],
  ['NaN', '{"a":NaN}', 'see byte 6'],
  ['an unknown escape', '{"a":"\\v"}', 'see byte 8'],
  ['a short escape', '{"a":"\\u00g0"}', 'see byte 8'],
  ['a cut escape', '{"a":"\\u00', 'see byte 8'],
  ['a cut', '{"a":"b', 'ends too soon'],
  ['a repeated key', '{"model":"a","model":"b"}', '"model" is repeated'],
  ['a repeated key in escapes', '{"model":"a","mod\\u0065l":"b"}', '"model" is repeated'],
  ['a repeated key further in', '{"a":[{"b":1,"b":2}]}', '"b" is repeated'],
  ['keys that differ in case', '{"messages":1,"Messages":2}', 'could be read as one key'],
  ['keys that differ after a NUL', '{"model":1,"model\\u0000x":2}', 'could be read as one key'],
  ['deep nesting', `{"a":${'['.repeat(MAX_DEPTH)}`, `at most ${MAX_DEPTH} levels`],
  ['too many fields', `{${keys(MAX_TOP_LEVEL_KEYS + 1)}}`, `at most ${MAX_TOP_LEVEL_KEYS} fields`],
  ['too many keys', `{"a":{${keys(MAX_KEYS)}}}`, `at most ${MAX_KEYS} keys`],
  ['a huge key', `{"${'k'.repeat(9_000)}":1}`, 'a key may have'],
])('it refuses %s', (_what, body, message) => {
  expect(() => parse(body)).toThrow(message);
});

test('it takes what real requests have: deep schemas, and names that differ in case inside them', () => {
  const deep = `${'['.repeat(MAX_DEPTH - 1)}${']'.repeat(MAX_DEPTH - 1)}`;
  expect(parse(`{"a":${deep},"schema":{"id":1,"ID":2},"b":[{"c":1},{"c":2}]}`).has('schema')).toBe(true);
});

test('setting a field leaves every other byte as it was', () => {
  const set = (text) => Buffer.concat(parse(text).with('b', Buffer.from('true'))).toString();
  expect(set('{ "a": 9007199254740993 }\n')).toBe('{ "a": 9007199254740993 ,"b":true}\n');
  expect(set('{"\\u0062" : null , "c":"}"}')).toBe('{"\\u0062" : true , "c":"}"}');
  expect(set('{ }')).toBe('{ "b":true}');
});
