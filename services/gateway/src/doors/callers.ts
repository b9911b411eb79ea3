import type { Caller, Customer } from '@tollgate/contracts';
import { isSuspended } from '../decision/rules.ts';
import type { Admitted } from '../decision/verdict.ts';
import type { Visit } from './visit.ts';

export function anonymous({ address, requestId }: Visit): Caller {
  return { kind: 'anonymous', address, requestId };
}

/** The management API takes no session, so any key here is a secret one. */
export function customerOf({ address, requestId }: Visit, { claim, terms }: Admitted): Customer {
  const [credential, account] = [terms.credential.value, terms.account.value];
  const { accountId, credentialId, environment, memberId } = credential;
  const role = memberId === null ? undefined : account.members[memberId];
  return {
    kind: claim.kind === 'dashboard' || claim.kind === 'oauth' ? claim.kind : 'secret',
    address,
    requestId,
    accountId,
    plan: account.plan,
    credentialId,
    environment,
    scopes: [...terms.scopes],
    suspended: isSuspended(credential, account),
    distrusted: credential.suspensions.length > 0,
    member: memberId !== null && role ? { memberId, role } : undefined,
  };
}
