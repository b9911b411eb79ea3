import { ApiError } from '@tollgate/contracts';
import { isKongConfig, kongConfigKeys } from '../vendors/kong-config.ts';
import { isTykSession } from '../vendors/tyk.ts';
import { withExplicitPermissions } from '../vendors/unkey.ts';
import { isObject, objectOf, type JsonObject } from '../vendors/vendor-key.ts';
import { restricts, type FileRow, type ReadContext } from './columns.ts';
import { fieldOf, isKeyField } from './headings.ts';
import { recordRow, vendorRow } from './records.ts';
import { harmlessTestFor, mayRestrict, MISSING_VALUE } from './unknown-columns.ts';

/** The names under which APIs return a list of keys. */
export const LIST_NAMES = ['items', 'item', 'data', 'keys', 'apiKeys', 'api_keys', 'results', 'rows', 'records'];

const PAGING = /^(meta|pagination|paging|_?links|end|remaining)$/i;
/** These stop keys only with a value that says so, such as "disabled". */
const ABOUT_THE_RESPONSE = /^(status(_?code)?|state|type)$/i;

const NOT_AN_OBJECT =
  "is not an object. A bare list of keys does not say which of them work, so export each key's details";

function listName(document: JsonObject): string | undefined {
  if (Object.keys(document).some((name) => isKeyField(fieldOf(name)))) return undefined;
  // Unkey and Tyk's dashboard wrap a whole response in `data`. Tyk's record of one key also has its `key_id`.
  if (isObject(document.data) && !('key_id' in document)) return 'data';
  return LIST_NAMES.find((name) => Array.isArray(document[name]));
}

function isKeyedBySession(document: JsonObject): boolean {
  const values = Object.values(document);
  return !('data' in document) && values.length > 0 && values.every(isTykSession);
}

/** Whether it holds keys, as opposed to being one. */
export function isListing(document: JsonObject): boolean {
  return isKongConfig(document) || listName(document) !== undefined || isKeyedBySession(document);
}

/** A second list, such as one of revoked keys, could change what the first means. */
function refuseOtherLists(document: JsonObject, name: string, { columns }: ReadContext): void {
  for (const [other, value] of Object.entries(document)) {
    if (other === name || !Array.isArray(value) || value.length === 0) continue;
    const { heading, waived } = columns.named(other);
    if (waived || !(value.some(isObject) || harmlessTestFor(other))) columns.ignore(heading);
    else {
      const remedy = 'Merge them, or leave it out (--ignore-columns, or ignoreColumns).';
      throw new ApiError('invalid_request', `The file has a list "${heading}" beside "${name}". ${remedy}`);
    }
  }
}

/** What stands beside a list may hold for all its keys, as in `{ "disabled": true, "keys": […] }`. */
function refuseSharedRestrictions(document: JsonObject, name: string, { columns }: ReadContext): void {
  for (const [other, value] of Object.entries(document)) {
    const column = columns.named(other);
    if (other === name || column.waived || PAGING.test(other)) continue;
    if (column.field && !ABOUT_THE_RESPONSE.test(other)) columns.ignore(column.heading);
    const isHarmless =
      restricts(column) && !ABOUT_THE_RESPONSE.test(other)
        ? (harmlessTestFor(other) ?? ((text: string): boolean => MISSING_VALUE.test(text)))
        : undefined;
    if (!mayRestrict(value, isHarmless)) continue;
    const remedy = 'Move it into each key, or leave it out (--ignore-columns, or ignoreColumns).';
    throw new ApiError('invalid_request', `"${column.heading}" may stop or restrict the keys in "${name}". ${remedy}`);
  }
}

function recordsOf(document: unknown, context: ReadContext, mayUnwrap = 2): unknown[] {
  if (Array.isArray(document)) {
    const isPage = (item: unknown): boolean => mayUnwrap > 0 && isObject(item) && isListing(item);
    return document.flatMap((item: unknown) => (isPage(item) ? recordsOf(item, context, mayUnwrap - 1) : [item]));
  }
  if (!isObject(document)) return [document];
  if (isKeyedBySession(document)) return Object.entries(document).map(([id, data]) => ({ key_id: id, data }));
  const name = listName(document);
  if (!name || mayUnwrap < 0) return [document];
  refuseOtherLists(document, name, context);
  refuseSharedRestrictions(document, name, context);
  return recordsOf(document[name], context, mayUnwrap - 1);
}

function hasNextPage(documents: unknown[]): boolean {
  const pages = documents.flat();
  const last = objectOf(pages.at(-1));
  const cursor = last.next ?? last.position ?? last.NextToken ?? last.cursor ?? objectOf(last.pagination).hasMore;
  return isListing(last) && (Boolean(cursor) || Number(last.pages) > pages.length);
}

/** The keys of parsed JSON or YAML documents, numbered from 1. */
export function* documentRows(documents: unknown[], context: ReadContext): Generator<FileRow> {
  let row = 0;
  const configs = documents.filter(isObject).filter(isKongConfig);
  for (const config of configs) for (const key of kongConfigKeys(config, context)) yield vendorRow(++row, key, context);
  const listings = documents.filter((document) => !(isObject(document) && isKongConfig(document)));
  for (const record of withExplicitPermissions(listings.flatMap((document) => recordsOf(document, context)))) {
    row++;
    yield isObject(record) ? recordRow(row, record, context) : { row, cells: {}, error: NOT_AN_OBJECT };
  }
  if (hasNextPage(listings))
    context.warnings.add('The listing has another page, which is not in the file. Import that too.');
}
