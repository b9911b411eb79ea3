import { hash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { randomBase62, toBase62 } from '../ids.ts';

// A standard key is: prefix, public lookup id, secret part, CRC-32 of all that. The last three are base 62.
const LOOKUP_LENGTH = 12;
const SECRET_LENGTH = 32;
const CHECKSUM_LENGTH = 6;
const KEY_BODY_LENGTH = LOOKUP_LENGTH + SECRET_LENGTH + CHECKSUM_LENGTH;

// Any prefix passes, so that keys outlive a change of the configured ones.
const KEY_SHAPE = new RegExp(`^[A-Za-z][A-Za-z0-9_]{0,22}_[0-9A-Za-z]{${KEY_BODY_LENGTH}}$`);

// A compact key is a prefix and random characters alone. Too few are visible to identify it, so its hash does.
const COMPACT_LENGTH = 24;
const COMPACT_VISIBLE = 4;
const COMPACT_SHAPE = new RegExp(`^[A-Za-z][A-Za-z0-9_]{0,22}_[0-9A-Za-z]{${COMPACT_LENGTH}}$`);

export const KEY_FORMATS = ['standard', 'compact'] as const;
export type KeyFormat = (typeof KEY_FORMATS)[number];

/** Keys from another system may be any visible ASCII of this length. */
export const IMPORTED_KEY_PATTERN = /^[\x21-\x7e]{8,512}$/;

export interface GeneratedKey {
  rawKey: string;
  lookup: string;
  /** The part that may be shown again: the prefix, and the lookup id or the first random characters. */
  keyPrefix: string;
}

function checksum(text: string): string {
  return toBase62(crc32(text), CHECKSUM_LENGTH);
}

export function generateKey(prefix: string, format: KeyFormat = 'standard'): GeneratedKey {
  if (format === 'compact') {
    const rawKey = prefix + randomBase62(COMPACT_LENGTH);
    return {
      rawKey,
      lookup: lookupOfHash(hashKey(rawKey)),
      keyPrefix: rawKey.slice(0, prefix.length + COMPACT_VISIBLE),
    };
  }
  const lookup = randomBase62(LOOKUP_LENGTH);
  const withoutChecksum = prefix + lookup + randomBase62(SECRET_LENGTH);
  return { rawKey: withoutChecksum + checksum(withoutChecksum), lookup, keyPrefix: prefix + lookup };
}

/** Whether the text could be a compact key. With no checksum, other systems' keys and ids can pass too. */
export function isCompactKey(text: string): boolean {
  return text.at(-COMPACT_LENGTH - 1) === '_' && COMPACT_SHAPE.test(text);
}

export function hasKeyPrefix(text: string, prefixes: Record<string, string>): boolean {
  return Object.values(prefixes).some((prefix) => text.startsWith(prefix));
}

/** Whether the text is a standard key with a valid checksum. */
export function isWellFormedKey(rawKey: string): boolean {
  return KEY_SHAPE.test(rawKey) && rawKey.endsWith(checksum(rawKey.slice(0, -CHECKSUM_LENGTH)));
}

/** Extracts the lookup id. The result is meaningful only for a well-formed key. */
export function lookupOfKey(rawKey: string): string {
  return rawKey.slice(-KEY_BODY_LENGTH, LOOKUP_LENGTH - KEY_BODY_LENGTH);
}

export function hashKey(rawKey: string): Buffer {
  return hash('sha256', rawKey, 'buffer');
}

/** A compact key, an imported key or an OAuth token has no lookup id, so the first half of its hash stands in for one. */
export function lookupOfHash(keyHash: Buffer): string {
  return keyHash.toString('base64url', 0, 16);
}
