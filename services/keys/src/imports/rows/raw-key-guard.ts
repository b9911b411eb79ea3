import { hashKey } from '@tollgate/contracts';
import type { CellReader } from './cell-reader.ts';
import type { ImportedKey } from './imported-key.ts';
import type { Owner } from './owner.ts';
import { RowFault } from './row-fault.ts';

const SHORTEST_KEY = 8;

function textsIn(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, child]) => [name, ...textsIn(child)]);
}

/** Some systems name a key or its owner after the key itself, and P6 must hold all the same. */
export function refuseRawKey(key: ImportedKey, owner: Owner, cells: CellReader): void {
  const rawKey = cells.identifier('key');
  const reveals = (text: string): boolean =>
    text.length >= SHORTEST_KEY && (rawKey === undefined ? hashKey(text).equals(key.hash) : text.includes(rawKey));
  const stored = {
    name: key.name,
    keyPrefix: [key.keyPrefix, key.keyPrefix + key.keyLastFour],
    metadata: key.metadata,
    allowedOrigins: key.allowedOrigins,
    [owner.by]: owner.value,
    email: owner.email,
    accountName: owner.name,
    stripeCustomerId: owner.stripeCustomerId,
  };
  for (const [field, value] of Object.entries(stored)) {
    if (textsIn(value).some(reveals)) throw new RowFault(field, 'holds the raw key, which is never stored');
  }
}
