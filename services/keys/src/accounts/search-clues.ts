import { hashKey, isWellFormedKey, lookupOfHash, lookupOfKey } from '@tollgate/contracts';

export interface Clues {
  text: string;
  lookups: string[];
  /** The first characters of a lookup id. */
  lookupStart: string | undefined;
}

/** What a search may stand for. Of a whole key, only its public part goes on to the database. */
export function cluesIn(search: string): Clues {
  const lookups = [lookupOfHash(hashKey(search))];
  if (isWellFormedKey(search)) {
    const lookup = lookupOfKey(search);
    return { text: lookup, lookups: [...lookups, lookup], lookupStart: undefined };
  }
  return { text: search, lookups, lookupStart: /(?:^|_)([0-9A-Za-z]{6,12})[^_]*$/.exec(search)?.[1] };
}
