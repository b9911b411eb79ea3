import {
  IMPORTED_KEY_PATTERN,
  hashKey,
  isWellFormedKey,
  singleLineText,
  lookupOfHash,
  lookupOfKey,
  OAUTH_TOKEN_PREFIX,
} from '@tollgate/contracts';
import type { CellReader } from './cell-reader.ts';
import { InvalidRowError } from './invalid-row-error.ts';
import { isPlaceholder, isPlaceholderHash } from './placeholders.ts';

/** The prefix and last four characters of a shorter key would reveal too much of it. */
const MIN_LENGTH_TO_SHOW = 24;
const keyPrefix = singleLineText(24);
const keyLastFour = singleLineText(4);

export interface KeyIdentity {
  hash: Buffer;
  lookup: string;
  /** The lookup id that the key would have if this installation had issued it. */
  issuedLookup: string | undefined;
  keyPrefix: string;
  keyLastFour: string;
}

function parseHash(text: string): Buffer {
  const bare = text.replace(/^(sha-?256[:$=-]|\\x)/i, '');
  const hex = /^(?:0x)?([0-9a-f]{64})$/i.exec(bare)?.[1];
  if (hex) return Buffer.from(hex, 'hex');
  const base64 = [text, bare].find((one) => /^[\w+/-]{43}=?$/.test(one));
  if (base64) return Buffer.from(base64, 'base64');
  throw new InvalidRowError(
    'hash',
    'must be a SHA-256: 64 hex digits, or 44 characters of base 64. Other kinds cannot be imported',
  );
}

function checkRawKey(rawKey: string): void {
  if (!IMPORTED_KEY_PATTERN.test(rawKey))
    throw new InvalidRowError('key', 'must be 8 to 512 ASCII characters with no space');
  if (/\*{4}|\.{3}|#{4}|^\*{3}|\*{3}$/.test(rawKey))
    throw new InvalidRowError('key', 'is masked. Export the whole key, or its hash');
  if (isPlaceholder(rawKey))
    throw new InvalidRowError('key', 'is a placeholder, not a key. Export the real key, or its hash');
  if (
    /^(\$(2[abxy]?|argon2\w*|scrypt|pbkdf2[\w-]*|[156])\$|pbkdf2[_:]|sha-?(1|256|512)[:$]|\\x[\da-f]+$)/i.test(rawKey)
  )
    throw new InvalidRowError(
      'key',
      'is a hash. A plain SHA-256 goes under "hash", and other kinds cannot be imported',
    );
  if (/^b?['"`]|['"`]$/.test(rawKey))
    throw new InvalidRowError('key', 'starts or ends with a quotation mark. Remove it');
  if (rawKey.startsWith(OAUTH_TOKEN_PREFIX))
    throw new InvalidRowError('key', `must not start with ${OAUTH_TOKEN_PREFIX}`);
}

/** Hashes the raw key, which is not part of the result. */
export function readIdentity(cells: CellReader): KeyIdentity {
  const [rawKey, written] = [cells.identifier('key'), cells.text('hash')];
  if (rawKey !== undefined) checkRawKey(rawKey);
  const hash = written === undefined ? rawKey && hashKey(rawKey) : parseHash(written);
  if (!hash) throw new InvalidRowError('key', 'the row has neither a key nor a hash');
  if (isPlaceholderHash(hash)) throw new InvalidRowError('hash', 'is the hash of a placeholder, not of a key');
  if (rawKey && written && !hash.equals(hashKey(rawKey)))
    throw new InvalidRowError('hash', 'is not the SHA-256 of the key');

  const shown = rawKey && rawKey.length >= MIN_LENGTH_TO_SHOW ? rawKey : '';
  return {
    hash,
    lookup: lookupOfHash(hash),
    issuedLookup: rawKey && isWellFormedKey(rawKey) ? lookupOfKey(rawKey) : undefined,
    keyPrefix: cells.parsed('keyPrefix', keyPrefix) ?? shown.slice(0, 8),
    keyLastFour: cells.parsed('keyLastFour', keyLastFour) ?? shown.slice(-4),
  };
}
