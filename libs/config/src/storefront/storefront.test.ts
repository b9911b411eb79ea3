import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { afterAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseConfig } from '../file/validate.ts';
import { readLogo } from './logo.ts';
import { paletteOf } from './palette.ts';
import { storefrontWarnings } from './warnings.ts';

const folder = mkdtempSync(join(tmpdir(), 'logo-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(contents) {
  writeFileSync(join(folder, 'logo'), contents);
  return readLogo(join(folder, 'logo'));
}

function chunk(type, data = Buffer.alloc(0)) {
  const body = Buffer.concat([Buffer.from(type), data]);
  const number = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  return Buffer.concat([number(data.length), body, number(crc32(body))]);
}

const PNG = Buffer.concat([
  Buffer.from('89504e470d0a1a0a', 'hex'),
  chunk('IHDR', Buffer.from('00000003000000010800000000', 'hex')),
  chunk('IDAT', deflateSync(Buffer.alloc(4))),
  chunk('IEND'),
]);
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path d="M0 0"/></svg>';
const ILLUSTRATOR = `<?xml version="1.0" encoding="iso-8859-1"?>\r\n<!-- <made by> -->
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [ <!ENTITY ns "http://www.w3.org/2000/svg"> ]>
<svg xmlns='&ns;' width="120px" height="30px" xml:space="preserve"><style><![CDATA[ a<b ]]></style></svg >`;

test.each([
  ['a PNG', PNG, 'png', true],
  ['an SVG', SVG, 'svg', false],
  ['an SVG with a BOM', `\ufeff\n${SVG}`, 'svg', false],
  ['an SVG in UTF-16', Buffer.from(`\ufeff${SVG}`, 'utf16le'), 'svg', false],
  ["a drawing program's SVG", ILLUSTRATOR, 'svg', true],
])('%s is a logo', (_, contents, format, wordmark) => expect(read(contents)).toMatchObject({ format, wordmark }));

test.each([
  ['it is empty', ''],
  ['neither SVG nor PNG', Buffer.from('ffd8ffe0', 'hex')],
  ['starts with <html>', '<!DOCTYPE html><html></html>'],
  ['lacks xmlns', '<svg></svg>'],
  ['line 2 of the SVG is not valid', SVG.replace('<path', '\n<g></a><path')],
  ['the PNG is damaged', Buffer.from(PNG).fill(9, 18, 19)],
  ['larger than the limit of 1000 kB', SVG + ' '.repeat(1_000_000)],
])('a logo is refused: %s', (cause, contents) => expect(() => read(contents)).toThrow(cause));

test('a logo that is missing, or cut anywhere, is refused', () => {
  expect(() => readLogo(join(folder, 'none'))).toThrow('there is no such file');
  for (const whole of [PNG, Buffer.from(SVG)])
    for (let length = 0; length < whole.length; length++)
      expect(() => read(whole.subarray(0, length))).toThrow(/: (it|the|line) /);
});

function contrast(...colors) {
  const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  const [one, other] = colors.map((color) =>
    [0.2126, 0.7152, 0.0722].reduce(
      (sum, weight, at) => sum + weight * linear(Buffer.from(color.slice(1), 'hex')[at] / 255),
      0.05,
    ),
  );
  return Math.max(one / other, other / one);
}

test('any colour gives text that meets WCAG AA, on every background', () => {
  const backgrounds = {
    light: ['#ffffff', '#f8f9fb', '#f2f4f7', '#feeeec', '#fef4df'],
    dark: ['#0d0f14', '#151820', '#1e222c', '#361918', '#2f2410'],
  };
  const color = fc.uint8Array({ minLength: 3, maxLength: 3 }).map((rgb) => `#${Buffer.from(rgb).toString('hex')}`);
  fc.assert(
    fc.property(color, (one) =>
      Object.entries(paletteOf(one)).every(
        ([scheme, { primary, primaryHover, onPrimary, accent, accentWash }]) =>
          [primary, primaryHover].every((fill) => contrast(fill, onPrimary) >= 4.5) &&
          [accentWash, ...backgrounds[scheme]].every((background) => contrast(accent, background) >= 4.5),
      ),
    ),
    { seed: 1, numRuns: 500, examples: [['#fff'], ['#000'], ['#777']] },
  );
  expect(paletteOf('#0a7d5a').light).toMatchObject({ primary: '#0a7d5a', onPrimary: '#ffffff' });
});

const configWith = (storefront, more = {}) =>
  parseConfig({ routes: [{ path: '/', upstream: 'http://127.0.0.1:9' }], storefront, ...more });

test.each([
  [{ color: null }, 'storefront.color'],
  [{ color: 'red;x' }, 'must be a colour'],
  [{ links: { terms: 'javascript:void(0)' } }, 'storefront.links.terms must be an https://'],
  [{ logo: 'https://example.com/logo.png' }, 'must be the path of a file'],
])('%j is refused', (storefront, message) => expect(() => configWith(storefront)).toThrow(message));

test.each([
  [{ signUp: true }, {}, { turnstileSecret: 's' }, /storefront.turnstile.siteKey/],
  [{ signUp: true, turnstile: { siteKey: 'k' } }, {}, {}, /has no effect/],
  [{ signUp: true }, { dashboard: { enabled: false } }, {}, /dashboard.enabled is false/],
  [{ signUp: true }, {}, {}, /^$/],
])('%j with %j and %j warns of %s', (storefront, more, env, warning) =>
  expect([...storefrontWarnings({ config: configWith(storefront, more), env })].join()).toMatch(warning),
);
