import type { Problem } from '@tollgate/contracts';
import type { RoutePolicy } from '../routing/targets.ts';
import { looksLikeJwt } from './jwt-verifier.ts';
import type { PresentedCredential } from './presented-credential.ts';

export const SNAPSHOT_UNAVAILABLE: Problem = { code: 'snapshot_unavailable' };

export function revokedProblem({ kind }: PresentedCredential): Problem {
  return { code: kind === 'key' ? 'key_revoked' : kind === 'session' ? 'session_revoked' : 'invalid_token' };
}

/** Text that is no known credential gets the error of the kind that it looks most like. */
export function unknownProblem(text: string, { accepts }: RoutePolicy): Problem {
  const likeToken = looksLikeJwt(text) || text.split('.').length === 3;
  if (accepts.secret && !likeToken) return { code: 'unknown_key' };
  return { code: accepts.session ? 'session_malformed' : 'invalid_token' };
}
