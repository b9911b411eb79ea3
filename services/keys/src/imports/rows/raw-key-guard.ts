import { hashKey } from '@tollgate/contracts';
import type { CellReader } from './cell-reader.ts';
import type { ImportedKey } from './imported-key.ts';
import type { Owner } from './owner.ts';
import { InvalidRowError } from './invalid-row-error.ts';

const MIN_KEY_LENGTH = 8;

function collectStrings(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, child]) => [name, ...collectStrings(child)]);
}

/** Some systems repeat the raw key in a name or in metadata. Such rows are rejected, as raw keys are never stored. */
export function refuseRawKey(key: ImportedKey, owner: Owner, cells: CellReader): void {
  const rawKey = cells.identifier('key');
  const reveals = (text: string): boolean =>
    text.length >= MIN_KEY_LENGTH && (rawKey === undefined ? hashKey(text).equals(key.hash) : text.includes(rawKey));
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
    if (collectStrings(value).some(reveals))
      throw new InvalidRowError(field, 'holds the raw key, which is never stored');
  }
}
