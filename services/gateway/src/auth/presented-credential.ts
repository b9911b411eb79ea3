import {
  IMPORTED_KEY_PATTERN,
  isCompactKey,
  lookupOfHash,
  lookupOfKey,
  OAUTH_TOKEN_PREFIX,
  type SessionClaims,
} from '@tollgate/contracts';
import { bytesOf, digestOf, type Digest } from './digest.ts';

/** A credential as the caller sent it. A JWT's signature is verified by now. A key has yet to match a stored hash. */
export type PresentedCredential = PresentedKey | PresentedOAuthToken | PresentedSession | PresentedSignIn;

export interface PresentedKey {
  kind: 'key';
  /** The lookup id of a key in our format. It is replaced by the hash-based id if the key turns out to be imported. */
  lookup: string;
  hash: Digest;
  raw: string;
}

export interface PresentedOAuthToken {
  kind: 'oauth';
  lookup: string;
  hash: Digest;
}

/** One object for each token, shared by all requests that carry it. */
export interface PresentedSession {
  kind: 'session';
  lookup: string;
  claims: SessionClaims;
  /** Where admission keeps what it computed for this session's last request. */
  memo: unknown;
  /** The response headers that carry its next token. */
  refreshHeaders: string[] | undefined;
  /** The address and allowed origins with which it last passed, so that the next request need not parse them again. */
  lastValidated: { address: string; origins: readonly string[] } | undefined;
}

export interface PresentedSignIn {
  kind: 'dashboard';
  lookup: string;
  expiresAt: number;
}

export function parseOpaqueCredential(raw: string): PresentedKey | PresentedOAuthToken | undefined {
  if (!IMPORTED_KEY_PATTERN.test(raw)) return undefined;
  const hash = digestOf(raw);
  if (raw.startsWith(OAUTH_TOKEN_PREFIX)) return { kind: 'oauth', lookup: lookupOfHash(bytesOf(hash)), hash };
  return { kind: 'key', lookup: isCompactKey(raw) ? lookupOfHash(bytesOf(hash)) : lookupOfKey(raw), hash, raw };
}
