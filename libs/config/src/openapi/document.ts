import { LineCounter, parseDocument } from 'yaml';
import { fileErrorReason, SetupError } from '../setup-error.ts';
import { readTextFile } from '../text-file.ts';

export type JsonObject = Record<string, unknown>;

const MAX_FILE_BYTES = 50_000_000;
const MAX_ALIASES = 100_000;
const MAX_REFERENCE_CHAIN = 20;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

function parse(text: string): unknown {
  if (/^\s*</.test(text)) throw new Error('it is HTML or XML. Save the raw JSON or YAML');
  try {
    return JSON.parse(text);
  } catch {
    // YAML's parser is slower, but also reads JSON, and names the line of an error.
  }
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const [error] = document.errors;
  if (error)
    throw new Error(`line ${lineCounter.linePos(error.pos[0]).line} is not valid JSON or YAML: ${error.message}`);
  return document.toJS({ maxAliasCount: MAX_ALIASES });
}

function checkVersion(document: unknown): JsonObject {
  if (document == null) throw new Error('it is empty');
  const { swagger, openapi, paths } = objectOf(document);
  // Without quotes, YAML reads 2.0 as the number 2.
  const version = JSON.stringify(openapi ?? swagger)?.replaceAll('"', '');
  if (!isObject(document) || version === undefined)
    throw new Error('it has no "openapi" or "swagger" version at its top');
  if (!/^[23](\.|$)/.test(version))
    throw new Error(`its version is ${version.slice(0, 20)}, and not Swagger 2 or OpenAPI 3`);
  if (paths != null && !isObject(paths)) throw new Error('its "paths" is not an object');
  return document;
}

/** Reads a Swagger 2 or OpenAPI 3 file, in JSON or YAML. It opens no other file and no URL. */
export function readOpenApiFile(path: string): JsonObject {
  try {
    if (/^https?:\/\//i.test(path)) throw new Error('it is a URL. Download it first');
    return checkVersion(parse(readTextFile(path, MAX_FILE_BYTES)));
  } catch (error) {
    throw new SetupError(`Cannot read the OpenAPI file ${path}: ${printable(fileErrorReason(error))}.`);
  }
}

/** A document's text, made safe for a terminal and for a comment of one line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/gu, ' ').slice(0, 300);
}

export function pointee(document: JsonObject, reference: unknown): unknown {
  if (typeof reference !== 'string' || !reference.startsWith('#/')) return undefined;
  try {
    const steps = decodeURIComponent(reference.slice(2)).split('/');
    const names = steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
    return names.reduce<unknown>((parent, name) => objectOf(parent)[name], document);
  } catch {
    return undefined;
  }
}

/** Follows `$ref` within the document. One that leads out of it, to nothing or in a circle is left in the result. */
export function dereference(document: JsonObject, start: JsonObject): JsonObject {
  let node = start;
  for (let step = 0; step < MAX_REFERENCE_CHAIN; step++) {
    const { $ref, ...siblings } = node;
    const target = pointee(document, $ref);
    if (!isObject(target)) break;
    node = { ...target, ...siblings };
  }
  return node;
}
