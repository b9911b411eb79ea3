import type { Config } from '@tollgate/config';
import { isInRanges, type Problem, type SuspensionReason } from '@tollgate/contracts';
import { refuseSession } from '../browser/session-rules.ts';
import type { Claim } from '../credentials/claim.ts';
import { looksLikeJwt } from '../credentials/token-reader.ts';
import type { Policy } from '../routing/targets.ts';
import type { Account, Credential } from '../snapshots/cached.ts';
import { hostNameOf, type Call } from './call.ts';
import type { Terms } from './terms.ts';

const SUSPENDED: Record<SuspensionReason, string> = {
  payment: 'a payment is overdue, and paying it restores access',
  abuse: 'it was used in a way that looks like abuse, so contact support',
  support: 'support has put a hold on it, so contact them',
};

const NAMES = {
  secret: 'a secret key',
  session: 'a session token',
  oauth: 'an OAuth token',
  dashboard: 'a dashboard sign-in',
};

export function revocationOf({ kind }: Claim): Problem {
  return { code: kind === 'key' ? 'key_revoked' : kind === 'session' ? 'session_revoked' : 'invalid_token' };
}

/** Text that nothing stands behind gets the error of what it was most likely meant to be. */
export function unknownOf(text: string, { accepts }: Policy): Problem {
  const likeToken = looksLikeJwt(text) || text.split('.').length === 3;
  if (accepts.secret && !likeToken) return { code: 'unknown_key' };
  return { code: accepts.session ? 'session_malformed' : 'invalid_token' };
}

export function isSuspended(credential: Credential, account: Account): boolean {
  return credential.suspensions.length > 0 || account.suspensions.length > 0;
}

function refuseDead(claim: Claim, credential: Credential, account: Account, now: number): Problem | undefined {
  if (credential.revokedAt !== null && credential.revokedAt <= now) return revocationOf(claim);
  if (credential.memberId !== null && !account.members[credential.memberId]) return revocationOf(claim);
  if (claim.kind === 'dashboard' && claim.expiresAt <= now) return revocationOf(claim);
  if (credential.expiresAt === null || credential.expiresAt > now) return undefined;
  return { code: claim.kind === 'key' || claim.kind === 'session' ? 'key_expired' : 'invalid_token' };
}

function refuseKind(claim: Claim, credential: Credential, { accepts }: Policy): Problem | undefined {
  if (claim.kind === 'key' && credential.kind === 'publishable') return { code: 'session_required' };
  const kind = claim.kind === 'key' ? 'secret' : claim.kind;
  return accepts[kind]
    ? undefined
    : { code: 'credential_not_allowed', message: `This route does not take ${NAMES[kind]}.` };
}

function refuseSuspended(credential: Credential, account: Account): Problem | undefined {
  if (!isSuspended(credential, account)) return undefined;
  const reasons = [...new Set([...account.suspensions, ...credential.suspensions])].map((reason) => SUSPENDED[reason]);
  return { code: 'key_suspended', message: `This key is suspended: ${reasons.join('; ')}.` };
}

function refusePlace(call: Call, credential: Credential, { keys: { hosts } }: Config): Problem | undefined {
  const otherHosts = credential.environment === 'live' ? hosts.test : hosts.live;
  if (otherHosts.length > 0 && credential.kind !== 'dashboard' && otherHosts.includes(hostNameOf(call.host))) {
    return { code: 'wrong_environment' };
  }
  if (credential.allowedIps.length === 0 || isInRanges(call.address, credential.allowedIps)) return undefined;
  return { code: 'ip_not_allowed', message: `The address ${call.address} is not on this key's allowlist.` };
}

function refuseUse({ credential, account, billing, policy, scopes }: Terms): Problem | undefined {
  const { planSettings, plan } = account.value;
  if (!planSettings)
    return { code: 'snapshot_unavailable', message: `The plan ${plan} is missing from the configuration.` };
  if (planSettings.billing === 'subscription' && !billing?.value.subscriptionActive)
    return { code: 'subscription_inactive' };
  for (const scope of policy.scopes) {
    if (!scopes.includes(scope)) return { code: 'insufficient_scope', message: `This route needs the scope ${scope}.` };
  }
  return credential.value.environment === 'test' && !policy.hasTestMode ? { code: 'test_mode_unavailable' } : undefined;
}

/** Every reason to refuse a proved credential, short of its limits. `streaming` is for a call that is already open. */
export function refusalOf(
  call: Call,
  claim: Claim,
  terms: Terms,
  config: Config,
  now: number,
  streaming: boolean,
): Problem | undefined {
  const [credential, account] = [terms.credential.value, terms.account.value];
  const { policy } = terms;
  return (
    refuseDead(claim, credential, account, now) ??
    refuseKind(claim, credential, policy) ??
    (claim.kind === 'session' ? refuseSession(call, claim, credential, config, now, streaming) : undefined) ??
    (policy.management ? undefined : refuseSuspended(credential, account)) ??
    refusePlace(call, credential, config) ??
    (policy.management ? undefined : refuseUse(terms))
  );
}
