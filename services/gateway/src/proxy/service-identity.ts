import type { Caller, Customer } from '@tollgate/contracts';
import { isSuspended } from '../auth/caller-state.ts';
import type { RequestContext } from '../context/request-context.ts';
import type { Admitted } from '../limits/verdict.ts';

export function anonymousCaller({ address, requestId }: RequestContext): Caller {
  return { kind: 'anonymous', address, requestId };
}

/** The management API takes no session, so any key here is a secret one. */
export function customerOf(
  { address, requestId }: RequestContext,
  { presented, credential, entitlements }: Admitted,
): Customer {
  const account = entitlements.account.value;
  const { accountId, credentialId, environment, memberId } = credential;
  const role = memberId === null ? undefined : account.members[memberId];
  return {
    kind: presented.kind === 'dashboard' || presented.kind === 'oauth' ? presented.kind : 'secret',
    address,
    requestId,
    accountId,
    plan: account.plan,
    overrides: account.overrides,
    credentialId,
    environment,
    scopes: [...entitlements.scopes],
    suspended: isSuspended(credential, account),
    distrusted: credential.suspensions.length > 0,
    member: memberId !== null && role ? { memberId, role } : undefined,
  };
}
