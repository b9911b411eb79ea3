import type { Config } from '@tollgate/config';
import { SESSION_TOKEN, sessionExpiry, type SessionClaims } from '@tollgate/contracts';
import type { Keyring } from '@tollgate/secrets';
import { REFRESH_HEADERS } from '../http/header-names.ts';
import type { PresentedSession } from './presented-credential.ts';

/** True past half the token's life, unless it already lasts to the end of the refresh window. */
export function isDueForRefresh(
  { iat, exp, minted }: SessionClaims,
  settings: Config['sessions'],
  now: number,
): boolean {
  return now >= (iat + exp) * 500 && sessionExpiry(minted, now / 1_000, settings) > exp;
}

/** The next token is signed once, however many responses carry it. */
export async function refreshHeaders(
  presented: PresentedSession,
  keyring: Keyring,
  settings: Config['sessions'],
  now: number,
): Promise<string[]> {
  if (presented.refreshHeaders) return presented.refreshHeaders;
  const iat = Math.floor(now / 1_000);
  const exp = sessionExpiry(presented.claims.minted, iat, settings);
  const token = await keyring.sign(SESSION_TOKEN, { ...presented.claims, iat, exp });
  return (presented.refreshHeaders = [REFRESH_HEADERS[0], token, REFRESH_HEADERS[1], String(exp)]);
}
