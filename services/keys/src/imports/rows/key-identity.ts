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
import { RowFault } from './row-fault.ts';

/** Of a shorter key, showing both ends would give away too much. */
const SHOWN_FROM_LENGTH = 24;
const keyPrefix = singleLineText(24);
const keyLastFour = singleLineText(4);

export interface KeyIdentity {
  hash: Buffer;
  lookup: string;
  /** Where the key would be if this installation had issued it. */
  issuedLookup: string | undefined;
  keyPrefix: string;
  keyLastFour: string;
}

function hashIn(text: string): Buffer {
  const bare = text.replace(/^(sha-?256[:$=-]|\\x)/i, '');
  const hex = /^(?:0x)?([0-9a-f]{64})$/i.exec(bare)?.[1];
  if (hex) return Buffer.from(hex, 'hex');
  const base64 = [text, bare].find((one) => /^[\w+/-]{43}=?$/.test(one));
  if (base64) return Buffer.from(base64, 'base64');
  throw new RowFault(
    'hash',
    'must be a SHA-256: 64 hex digits, or 44 characters of base 64. Other kinds cannot be imported',
  );
}

function checkRawKey(rawKey: string): void {
  if (!IMPORTED_KEY_PATTERN.test(rawKey)) throw new RowFault('key', 'must be 8 to 512 ASCII characters with no space');
  if (/\*{4}|\.{3}/.test(rawKey)) throw new RowFault('key', 'is masked. Export the whole key, or its hash');
  if (rawKey.startsWith(OAUTH_TOKEN_PREFIX)) throw new RowFault('key', `must not start with ${OAUTH_TOKEN_PREFIX}`);
}

/** The raw key goes no further than here. */
export function identityIn(cells: CellReader): KeyIdentity {
  const [rawKey, written] = [cells.identifier('key'), cells.text('hash')];
  if (rawKey !== undefined) checkRawKey(rawKey);
  const hash = written === undefined ? rawKey && hashKey(rawKey) : hashIn(written);
  if (!hash) throw new RowFault('key', 'the row has neither a key nor a hash');
  if (rawKey && written && !hash.equals(hashKey(rawKey))) throw new RowFault('hash', 'is not the SHA-256 of the key');

  const shown = rawKey && rawKey.length >= SHOWN_FROM_LENGTH ? rawKey : '';
  return {
    hash,
    lookup: lookupOfHash(hash),
    issuedLookup: rawKey && isWellFormedKey(rawKey) ? lookupOfKey(rawKey) : undefined,
    keyPrefix: cells.parsed('keyPrefix', keyPrefix) ?? shown.slice(0, 8),
    keyLastFour: cells.parsed('keyLastFour', keyLastFour) ?? shown.slice(-4),
  };
}
