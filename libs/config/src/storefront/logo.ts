import { crc32 } from 'node:zlib';
import { printable } from '../openapi/document.ts';
import { fileErrorReason, SetupError } from '../setup-error.ts';
import { decodeText, readBytes } from '../text-file.ts';

export interface Logo {
  format: 'png' | 'svg';
  /** An SVG's are UTF-8, whatever the file's were. */
  bytes: Buffer;
  /** Whether it is wide enough to be taken for the name itself. */
  wordmark: boolean;
}

const MAX_BYTES = 1_000_000;
const WORDMARK_RATIO = 2;
const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
/** A comment, CDATA, a declaration or a tag. A lone `<` matches last, and means that the markup is broken. */
const MARKUP =
  /<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<!DOCTYPE[^[>]*(?:\[[^\]]*\]\s*)?>|<(\/?)([\w:.-]+)((?:\s+[\w:.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'))*)\s*(\/?)>|</gs;

function readPng(bytes: Buffer): Logo {
  const types: string[] = [];
  for (let at = PNG_SIGNATURE.length; types.at(-1) !== 'IEND';) {
    const end = at + 8 + (at + 4 <= bytes.length ? bytes.readUInt32BE(at) : 0);
    if (end + 4 > bytes.length) throw new Error('the PNG is cut short');
    if (crc32(bytes.subarray(at + 4, end)) !== bytes.readUInt32BE(end)) throw new Error('the PNG is damaged');
    types.push(bytes.toString('latin1', at + 4, at + 8));
    at = end + 4;
  }
  if (types[0] !== 'IHDR' || !types.includes('IDAT')) throw new Error('the PNG holds no image');
  return { format: 'png', bytes, wordmark: bytes.readUInt32BE(16) > WORDMARK_RATIO * bytes.readUInt32BE(20) };
}

/** The attributes of the root element, once the tags are known to pair up. A browser shows nothing otherwise. */
function svgAttributes(text: string): string {
  const open: string[] = [];
  let root: string | undefined;
  for (const { 0: whole, 1: closes, 2: name, 3: attributes, 4: isEmpty, index } of text.matchAll(MARKUP)) {
    if (name && root === undefined && name !== 'svg') throw new Error(`it starts with <${name}>, and not with <svg>`);
    if (whole === '<' || (closes && open.pop() !== name))
      throw new Error(`line ${text.slice(0, index).split('\n').length} of the SVG is not valid XML`);
    if (name && !closes && !isEmpty) open.push(name);
    root ??= attributes;
  }
  if (root === undefined) throw new Error('it has no <svg> element');
  if (open.length > 0) throw new Error(`the SVG is cut short: <${open.at(-1)}> is not closed`);
  return root;
}

function readSvg(text: string): Logo {
  const attributes = svgAttributes(text);
  const value = (name: string): string => new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(attributes)?.[1] ?? '';
  if (!value('xmlns')) throw new Error('its <svg> lacks xmlns="http://www.w3.org/2000/svg", so no browser shows it');
  const box = value('viewBox')
    .trim()
    .split(/[\s,]+/);
  const [width = 0, height = 0] = (box.length === 4 ? box.slice(2) : [value('width'), value('height')]).map(parseFloat);
  const bytes = Buffer.from(text.replace(/^\s*<\?xml\s.*?\?>/s, ''));
  return { format: 'svg', bytes, wordmark: width > WORDMARK_RATIO * height };
}

/** Goes by the contents, and not by the name. An SVG is not cleaned: it must be served so that no script runs. */
export function readLogo(path: string): Logo {
  try {
    const bytes = readBytes(path, MAX_BYTES);
    if (bytes.length === 0) throw new Error('it is empty');
    if (bytes.subarray(0, PNG_SIGNATURE.length).equals(PNG_SIGNATURE)) return readPng(bytes);
    if (!/^[\0\s\xef\xbb\xbf\xfe\xff]*</.test(bytes.toString('latin1'))) throw new Error('it is neither SVG nor PNG');
    return readSvg(decodeText(bytes));
  } catch (error) {
    throw new SetupError(`Cannot read the logo ${path}: ${printable(fileErrorReason(error))}.`);
  }
}
