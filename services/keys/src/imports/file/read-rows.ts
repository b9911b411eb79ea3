import { ApiError } from '@tollgate/contracts';
import { isObject } from '../vendors/vendor-key.ts';
import type { FileRow, ReadContext } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { decode } from './decoding.ts';
import { documentRows, isListing, LIST_NAMES } from './document-rows.ts';
import { jsonDocuments, yamlDocuments } from './documents.ts';
import { jsonRows } from './json-rows.ts';
import { parseJson } from './json-text.ts';

const LISTS = [...LIST_NAMES, 'consumers', 'services', 'keyauth_credentials'].join('|');
const JSON_LIST = new RegExp(String.raw`"(${LISTS})"\s*:\s*\[|"access_rights"`);
const YAML_LIST = new RegExp(
  String.raw`^(["']?_format_version["']?:|["']?(${LISTS})["']?:[ \t]*(#.*)?$|- +\w+: )`,
  'm',
);

/** As opposed to JSON Lines, whose first line is one key, or else is damaged. */
function isJsonDocument(start: string): boolean {
  if (!start.startsWith('{')) return /^\[\s*[{\]"]/.test(start);
  const [line = ''] = start.split(/[\r\n]/, 1);
  const first = parseJson(line);
  return isObject(first) ? isListing(first) : /[[{,]$/.test(line.trimEnd()) || JSON_LIST.test(line);
}

function isYaml(start: string): boolean {
  const firstLine = /^(?![#%]|---)\S.*/m.exec(start)?.[0] ?? '';
  return /^(- +)?["']?\w+["']?:(\s|$)/.test(firstLine) && YAML_LIST.test(start);
}

/** The rows of a CSV, JSON Lines, JSON or YAML file, told apart by content. */
export async function readRows(
  bytes: AsyncIterable<Buffer>,
  context: ReadContext,
  encoding?: string,
): Promise<AsyncIterable<FileRow> | Iterable<FileRow>> {
  const text = await decode(bytes, encoding);
  const start = text.head.trimStart();
  if (start === '') throw new ApiError('invalid_request', 'The file is empty.');
  if (isJsonDocument(start)) return documentRows(await jsonDocuments(text), context);
  if (isYaml(start)) return documentRows(await yamlDocuments(text), context);
  // A title or a comment may stand above the first object.
  return start.startsWith('{') || /^\{ ?"/m.test(start.slice(0, 1_000))
    ? jsonRows(text, context)
    : csvRows(text, context);
}
