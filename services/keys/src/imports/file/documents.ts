// Unlike CSV and JSON Lines, a JSON or YAML document is held whole, so its size has a limit of its own.
import { setImmediate } from 'node:timers/promises';
import { ApiError } from '@tollgate/contracts';
import { Composer, LineCounter, Parser, type CST } from 'yaml';
import { chunksOf, type DecodedFile } from './decoding.ts';
import { parseJson, repeatsName, topLevelValues } from './json-text.ts';

const MAX_JSON_LENGTH = 32_000_000;
const MAX_YAML_LENGTH = 4_000_000;
const YAML_SLICE_LENGTH = 32_000;

const refusal = (cause: string): ApiError => new ApiError('invalid_request', `${cause}. Nothing was imported.`);

async function readWhole(file: DecodedFile, limit: number, remedy: string): Promise<string> {
  let text = '';
  for await (const chunk of chunksOf(file)) {
    text += chunk;
    if (text.length > limit) throw refusal(`The document is larger than ${limit / 1_000_000} MB. ${remedy}`);
  }
  return text;
}

export async function jsonDocuments(file: DecodedFile): Promise<unknown[]> {
  const remedy = "Save it as JSON Lines, which may be larger, with a command such as: jq -c '.items[]'";
  return [...topLevelValues(await readWhole(file, MAX_JSON_LENGTH, remedy))].map((text) => {
    const document = parseJson(text);
    if (document === undefined) throw refusal('The file is cut short, or is not valid JSON. "jq . FILE" shows where');
    if (repeatsName(text, document)) throw refusal('An object in the file has two fields with the same name');
    return document;
  });
}

export async function yamlDocuments(file: DecodedFile): Promise<unknown[]> {
  const whole = await readWhole(file, MAX_YAML_LENGTH, 'Export it as JSON, which may be larger');
  const text = whole.replace(/\r\n?/g, '\n');
  const lines = new LineCounter();
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  // Numbers stay text, so that a key such as 00123456 keeps its zeros.
  const composer = new Composer({ schema: 'failsafe', customTags: ['null', 'bool'], merge: true, logLevel: 'silent' });
  try {
    // In slices, as a gateway may share this event loop.
    for (let at = 0; at < text.length; at += YAML_SLICE_LENGTH) {
      tokens.push(...parser.parse(text.slice(at, at + YAML_SLICE_LENGTH), at + YAML_SLICE_LENGTH < text.length));
      await setImmediate();
    }
    return [...composer.compose(tokens)].flatMap((document): unknown[] => {
      const [error] = document.errors;
      if (error) throw refusal(`Line ${lines.linePos(error.pos[0]).line} is not valid YAML (${error.code})`);
      // Through JSON, which refuses an alias that contains itself.
      const value: unknown = JSON.parse(JSON.stringify(document.toJS()));
      return value === null ? [] : [value];
    });
  } catch (error) {
    throw error instanceof ApiError ? error : refusal('The YAML is nested too deep, or has a bad alias or too many');
  }
}
