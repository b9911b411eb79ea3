import type { Config } from '@tollgate/config';
import { isOriginAllowed, networkOf, type Problem } from '@tollgate/contracts';
import type { SessionClaim } from '../credentials/claim.ts';
import { isOwnOrigin, type Call } from '../decision/call.ts';
import type { Credential } from '../snapshots/cached.ts';

const ORIGIN_DROPPED: Problem = {
  code: 'session_origin_mismatch',
  message: "This session's origin is no longer on its key's list.",
};

function comesFrom(origin: string, call: Call, publicUrl: string): boolean {
  if (call.headers.origin !== undefined) return call.headers.origin === origin;
  // A browser leaves Origin out of a GET only when the page is on the origin that it calls.
  const reads = call.method === 'GET' || call.method === 'HEAD';
  const site = call.headers['sec-fetch-site'] ?? 'same-origin';
  return reads && site === 'same-origin' && isOwnOrigin(origin, call, publicUrl);
}

/** An open stream cannot take a new token, so it may outlive its own, but not the refresh window. */
export function refuseSession(
  call: Call,
  claim: SessionClaim,
  key: Credential,
  config: Config,
  now: number,
  streaming: boolean,
): Problem | undefined {
  const { claims, passed } = claim;
  if (now >= claims.minted * 1_000 + config.sessions.refreshWindow) return { code: 'session_mint_window_exceeded' };
  if (now >= claims.exp * 1_000 && !streaming) return { code: 'session_expired' };
  if (!comesFrom(claims.origin, call, config.publicUrl)) return { code: 'session_origin_mismatch' };
  if (passed?.address === call.address && passed.origins === key.allowedOrigins) return undefined;
  if (networkOf(call.address) !== claims.net) return { code: 'session_network_mismatch' };
  if (!isOriginAllowed(claims.origin, key.allowedOrigins)) return ORIGIN_DROPPED;
  claim.passed = { address: call.address, origins: key.allowedOrigins };
  return undefined;
}
