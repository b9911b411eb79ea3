import type { Config } from '@tollgate/config';
import { SESSION_TOKEN, sessionExpiry, type SessionClaims } from '@tollgate/contracts';
import type { Keyring } from '@tollgate/secrets';
import type { SessionClaim } from '../credentials/claim.ts';

export const REFRESH_HEADERS = ['x-session-token', 'x-session-expires-at'] as const;

/** Past half its life, unless it already runs to the end of the refresh window. */
export function isDueForRefresh(
  { iat, exp, minted }: SessionClaims,
  settings: Config['sessions'],
  now: number,
): boolean {
  return now >= (iat + exp) * 500 && sessionExpiry(minted, now / 1_000, settings) > exp;
}

/** The successor is signed once, however many responses carry it. */
export async function refreshHeaders(
  claim: SessionClaim,
  keyring: Keyring,
  settings: Config['sessions'],
  now: number,
): Promise<string[]> {
  if (claim.refreshed) return claim.refreshed;
  const iat = Math.floor(now / 1_000);
  const exp = sessionExpiry(claim.claims.minted, iat, settings);
  const token = await keyring.sign(SESSION_TOKEN, { ...claim.claims, iat, exp });
  return (claim.refreshed = [REFRESH_HEADERS[0], token, REFRESH_HEADERS[1], String(exp)]);
}
