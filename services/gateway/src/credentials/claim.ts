import {
  IMPORTED_KEY_PATTERN,
  lookupOfHash,
  lookupOfKey,
  OAUTH_TOKEN_PREFIX,
  type SessionClaims,
} from '@tollgate/contracts';
import type { Terms } from '../decision/terms.ts';
import { bytesOf, digestOf, type Digest } from './digest.ts';

/** What a caller says it holds. A key still has to match a stored hash, and a token's signature has been checked. */
export type Claim = KeyClaim | OAuthClaim | SessionClaim | DashboardClaim;

export interface KeyClaim {
  kind: 'key';
  /** Starts as the lookup id of one of our keys, and becomes that of an imported one if there is none. */
  lookup: string;
  hash: Digest;
  raw: string;
}

export interface OAuthClaim {
  kind: 'oauth';
  lookup: string;
  hash: Digest;
}

/** One object for each token, shared by all requests that carry it. */
export interface SessionClaim {
  kind: 'session';
  lookup: string;
  claims: SessionClaims;
  terms: Terms | undefined;
  /** The headers that carry its successor. */
  refreshed: string[] | undefined;
  /** The address and the key's list with which it last passed, so that the next request parses neither. */
  passed: { address: string; origins: readonly string[] } | undefined;
}

export interface DashboardClaim {
  kind: 'dashboard';
  lookup: string;
  expiresAt: number;
}

export function claimOfSecret(raw: string): KeyClaim | OAuthClaim | undefined {
  if (!IMPORTED_KEY_PATTERN.test(raw)) return undefined;
  const hash = digestOf(raw);
  if (raw.startsWith(OAUTH_TOKEN_PREFIX)) return { kind: 'oauth', lookup: lookupOfHash(bytesOf(hash)), hash };
  return { kind: 'key', lookup: lookupOfKey(raw), hash, raw };
}
