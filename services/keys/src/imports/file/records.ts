import { fromAws } from '../vendors/aws.ts';
import { fromKong } from '../vendors/kong.ts';
import { fromTyk } from '../vendors/tyk.ts';
import { fromUnkey } from '../vendors/unkey.ts';
import type { JsonObject, VendorKey } from '../vendors/vendor-key.ts';
import { rowOf, type FileRow, type ReadContext } from './columns.ts';
import { isStatusField } from './headings.ts';

function fieldsRow(row: number, fields: [string, unknown][], { columns }: ReadContext): FileRow {
  const found = columns.of(fields.map(([name]) => name));
  if (typeof found === 'string') return { row, cells: {}, error: found };
  return rowOf(
    row,
    found,
    fields.map(([, value]) => value),
  );
}

/** A field that the operator has added to a vendor's record, such as `email`, replaces what was read from the vendor's. */
export function vendorRow(row: number, { fields, rest, error }: VendorKey, context: ReadContext): FileRow {
  const { columns } = context;
  const added = new Set(Object.keys(rest).map((name) => columns.named(name).field));
  const isReplaced = (name: string): boolean => {
    const { field } = columns.named(name);
    return field !== undefined && !isStatusField(field) && added.has(field);
  };
  const own = Object.entries(fields).filter(([name, value]) => value !== undefined && !isReplaced(name));
  const result = fieldsRow(row, [...own, ...Object.entries(rest)], context);
  const namesOwner = added.has('accountId') || added.has('externalId') || added.has('email');
  return { ...result, error: error ?? result.error, fromVendor: !namesOwner };
}

/** One object of a JSON or YAML file: a vendor's record of a key, or fields with Tollgate's headings. */
export function recordRow(row: number, record: JsonObject, context: ReadContext): FileRow {
  const key =
    fromTyk(record, context) ?? fromUnkey(record, context) ?? fromAws(record, context) ?? fromKong(record, context);
  return key ? vendorRow(row, key, context) : fieldsRow(row, Object.entries(record), context);
}
