import { hashKey, isWellFormedKey, lookupOfHash, lookupOfKey } from '@tollgate/contracts';

export interface ParsedSearch {
  text: string;
  lookups: string[];
  /** The first characters of a lookup id. */
  lookupPrefix: string | undefined;
}

/** Turns search text into what the query compares. A whole key is reduced to its lookup ids, so it never reaches SQL. */
export function parseSearch(search: string): ParsedSearch {
  const lookups = [lookupOfHash(hashKey(search))];
  if (isWellFormedKey(search)) {
    const lookup = lookupOfKey(search);
    return { text: lookup, lookups: [...lookups, lookup], lookupPrefix: undefined };
  }
  return { text: search, lookups, lookupPrefix: /(?:^|_)([0-9A-Za-z]{6,12})[^_]*$/.exec(search)?.[1] };
}
