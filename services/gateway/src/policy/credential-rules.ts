import { isInRanges, type Problem, type SuspensionReason } from '@tollgate/contracts';
import { isSuspended } from '../auth/caller-state.ts';
import { revokedProblem } from '../auth/credential-problems.ts';
import { hostNameOf } from '../http/request-attributes.ts';
import type { AccessRequest } from './access-request.ts';

const SUSPENSION_TEXTS: Record<SuspensionReason, string> = {
  payment: 'a payment is overdue, and paying it restores access',
  abuse: 'it was used in a way that looks like abuse, so contact support',
  support: 'support has put a hold on it, so contact them',
};

const KIND_TEXTS = {
  secret: 'a secret key',
  session: 'a session token',
  oauth: 'an OAuth token',
  dashboard: 'a dashboard sign-in',
};

/** Refuses a credential that is revoked or expired, or whose member has left the account. */
export function checkStatus({ presented, credential, account, now }: AccessRequest): Problem | undefined {
  if (credential.revokedAt !== null && credential.revokedAt <= now) return revokedProblem(presented);
  if (credential.memberId !== null && !account.members[credential.memberId]) return revokedProblem(presented);
  if (presented.kind === 'dashboard' && presented.expiresAt <= now) return revokedProblem(presented);
  if (credential.expiresAt === null || credential.expiresAt > now) return undefined;
  return { code: presented.kind === 'key' || presented.kind === 'session' ? 'key_expired' : 'invalid_token' };
}

export function checkKind({ presented, credential, policy }: AccessRequest): Problem | undefined {
  if (presented.kind === 'key' && credential.kind === 'publishable') return { code: 'session_required' };
  const kind = presented.kind === 'key' ? 'secret' : presented.kind;
  if (policy.accepts[kind]) return undefined;
  return { code: 'credential_not_allowed', message: `This route does not take ${KIND_TEXTS[kind]}.` };
}

export function checkSuspension({ credential, account }: AccessRequest): Problem | undefined {
  if (!isSuspended(credential, account)) return undefined;
  const reasons = [...new Set([...account.suspensions, ...credential.suspensions])];
  return {
    code: 'key_suspended',
    message: `This key is suspended: ${reasons.map((one) => SUSPENSION_TEXTS[one]).join('; ')}.`,
  };
}

/** Refuses a live key on a test host, and a test key on a live one. */
export function checkEnvironment({ request, credential, config }: AccessRequest): Problem | undefined {
  const otherHosts = config.keys.hosts[credential.environment === 'live' ? 'test' : 'live'];
  if (otherHosts.length === 0 || credential.kind === 'dashboard') return undefined;
  return otherHosts.includes(hostNameOf(request.host)) ? { code: 'wrong_environment' } : undefined;
}

export function checkAddress({ request: { address }, credential }: AccessRequest): Problem | undefined {
  if (credential.allowedIps.length === 0 || isInRanges(address, credential.allowedIps)) return undefined;
  return { code: 'ip_not_allowed', message: `The address ${address} is not on this key's allowlist.` };
}
