// Reads and answers a request that came through one of `management.aliases`. Handlers see only Tollgate's own names.
import { isDeepStrictEqual } from 'node:util';
import { ApiError, type WireFormat } from '@tollgate/contracts';

/** Input that is nested deeper is left as it is, for validation to refuse. */
const MAX_DEPTH = 40;

/** It holds the customer's own data, whose names mean nothing to Tollgate. */
const OPAQUE_FIELD = 'metadata';

type Entries = [string, unknown][];

function mapObjects(value: unknown, rename: (entries: Entries) => Entries, opaque: string[], depth = 0): unknown {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return value;
  const descend = (child: unknown): unknown => mapObjects(child, rename, opaque, depth + 1);
  if (Array.isArray(value)) return value.map(descend);
  const entries: Entries = Object.entries(value);
  return Object.fromEntries(
    rename(entries.map(([name, child]) => [name, opaque.includes(name) ? child : descend(child)])),
  );
}

/** Gives each field of a body or a query its own name. */
export function readInput(input: unknown, format: WireFormat | undefined): unknown {
  if (!format) return input;
  const ownNames = new Map(Object.entries(format.fields).map(([own, other]) => [other, own]));
  const rename = (entries: Entries): Entries => {
    const renamed = new Map<string, unknown>();
    for (const [written, value] of entries) {
      const name = ownNames.get(written) ?? written;
      if (renamed.has(name) && !isDeepStrictEqual(renamed.get(name), value)) {
        throw new ApiError('invalid_request', `${name}: is also sent as ${format.fields[name]}, with another value.`);
      }
      renamed.set(name, value);
    }
    return [...renamed];
  };
  return mapObjects(input, rename, [OPAQUE_FIELD, format.fields[OPAQUE_FIELD] ?? OPAQUE_FIELD]);
}

/** The body of a success. A second name never replaces a field that is there already. */
export function successBody(data: unknown, format: WireFormat | undefined): unknown {
  if (!format) return { success: true, data };
  const otherNames = new Map(Object.entries(format.fields));
  const addNames = (entries: Entries): Entries =>
    entries.flatMap(([name, value]): Entries => {
      const other = otherNames.get(name);
      const free = other !== undefined && entries.every(([present]) => present !== other);
      return [[name, value], ...(free ? ([[other, value]] as Entries) : [])];
    });
  const named = mapObjects(data, addNames, [OPAQUE_FIELD]);
  return format.envelope ? { success: true, data: named } : named;
}
