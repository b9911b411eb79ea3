import { hashKey, hasKeyPrefix, isCompactKey, isWellFormedKey, lookupOfHash, lookupOfKey } from '@tollgate/contracts';

export interface ParsedSearch {
  text: string;
  lookups: string[];
  /** The first characters of a standard key's lookup id. */
  lookupPrefix?: string;
  /** What may be the `keyPrefix` of a compact key. */
  compactPrefix?: string;
}

/** Turns search text into what the query compares. A whole key is reduced to its lookup ids, so it never reaches SQL. */
export function parseSearch(search: string, prefixes: Record<string, string>): ParsedSearch {
  const byHash = lookupOfHash(hashKey(search));
  if (isWellFormedKey(search)) return { text: lookupOfKey(search), lookups: [byHash, lookupOfKey(search)] };
  // Many ids have the shape of a compact key, so the shape alone does not make it one.
  if (isCompactKey(search) && hasKeyPrefix(search, prefixes)) return { text: byHash, lookups: [byHash] };
  return {
    text: search,
    lookups: [byHash, search],
    lookupPrefix: /(?:^|_)([0-9A-Za-z]{6,12})[^_]*$/.exec(search)?.[1],
    compactPrefix: /^(\w+_[0-9A-Za-z]{4})[^_]*$/.exec(search)?.[1],
  };
}
