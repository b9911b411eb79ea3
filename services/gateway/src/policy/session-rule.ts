import { isOriginAllowed, networkOf, type Problem } from '@tollgate/contracts';
import { isOwnOrigin, type RequestAttributes } from '../http/request-attributes.ts';
import type { AccessRequest } from './access-request.ts';

const ORIGIN_DROPPED: Problem = {
  code: 'session_origin_mismatch',
  message: "This session's origin is no longer on its key's list.",
};

function comesFrom(origin: string, request: RequestAttributes, publicUrl: string): boolean {
  if (request.headers.origin !== undefined) return request.headers.origin === origin;
  // A browser leaves Origin out of a GET only when the page is on the origin that it calls.
  const reads = request.method === 'GET' || request.method === 'HEAD';
  const site = request.headers['sec-fetch-site'] ?? 'same-origin';
  return reads && site === 'same-origin' && isOwnOrigin(origin, request, publicUrl);
}

function originMismatch(sent: string | undefined, minted: string): Problem {
  const message =
    sent === undefined
      ? `The Origin header is missing. A session works only from ${minted}, and a browser there sends it. A server should use a secret key.`
      : sent === 'null'
        ? `The Origin header is "null", as from a sandboxed frame or a file. This session works only from ${minted}.`
        : `This session belongs to another origin, ${minted}. Mint one from this page.`;
  return { code: 'session_origin_mismatch', message };
}

/** A browser session works only for its lifetime, and from the origin and network where it was minted. */
export function checkSession({
  request,
  presented,
  credential,
  recheck,
  config,
  now,
}: AccessRequest): Problem | undefined {
  if (presented.kind !== 'session') return undefined;
  const { claims, lastValidated } = presented;
  const { allowedOrigins } = credential;
  if (now >= claims.minted * 1_000 + config.sessions.refreshWindow) return { code: 'session_mint_window_exceeded' };
  // An open stream cannot swap its token, so it may outlive the token, though not the refresh window.
  if (now >= claims.exp * 1_000 && !recheck) return { code: 'session_expired' };
  if (!comesFrom(claims.origin, request, config.publicUrl))
    return originMismatch(request.headers.origin, claims.origin);
  if (lastValidated?.address === request.address && lastValidated.origins === allowedOrigins) return undefined;
  if (networkOf(request.address) !== claims.net) return { code: 'session_network_mismatch' };
  if (!isOriginAllowed(claims.origin, allowedOrigins)) return ORIGIN_DROPPED;
  presented.lastValidated = { address: request.address, origins: allowedOrigins };
  return undefined;
}
