import type { Caller, Customer, Problem } from '@tollgate/contracts';
import type { AccountAccess, Endpoint, Method } from './endpoint.ts';

const NOT_FOUND: Problem = { code: 'not_found' };

/**
 * Whether the endpoint refuses a suspended key: any write, and any read that needs a write scope (it shows a secret).
 */
export function refusesSuspendedKey(method: Method, { scope }: AccountAccess): boolean {
  return scope !== null && (method !== 'GET' || scope.endsWith('.write'));
}

function checkCustomerAccess(caller: Customer, method: Method, access: AccountAccess): Problem | undefined {
  const { scope, orScope } = access;
  const hasScope = caller.scopes.some((one) => one === scope || one === orScope);
  if (scope && !hasScope && !(access.anySecretKey && caller.kind === 'secret')) {
    return {
      code: 'insufficient_scope',
      message: `This call needs the scope ${scope}${orScope ? ` or ${orScope}` : ''}.`,
    };
  }
  if (caller.distrusted && refusesSuspendedKey(method, access)) {
    return {
      code: 'key_suspended',
      message: 'This key is suspended. It can only revoke itself, and read what is not secret.',
    };
  }
  if (method === 'GET') return undefined;
  if (caller.suspended && !access.whileSuspended) {
    return {
      code: 'key_suspended',
      message: 'While suspended you can read, revoke keys and pay, but not make this change.',
    };
  }
  if (caller.environment === 'test' && !access.testKeys) {
    return { code: 'test_mode_unavailable', message: 'A test key cannot make this change. Use a live key.' };
  }
  return undefined;
}

/** `pathAccountId` is the account named in an operator's path. */
export function checkAccess(endpoint: Endpoint, caller: Caller, pathAccountId?: string): Problem | undefined {
  const { access } = endpoint;
  switch (access.kind) {
    case 'open':
      return undefined;
    case 'internal':
      return caller.kind === 'service' ? undefined : NOT_FOUND;
    case 'operator':
      return caller.kind === 'operator' && caller.accountId === pathAccountId ? undefined : NOT_FOUND;
    case 'account':
      if (caller.kind === 'operator')
        return pathAccountId && caller.accountId === pathAccountId ? undefined : NOT_FOUND;
      if (caller.kind === 'anonymous' || caller.kind === 'service' || pathAccountId) return NOT_FOUND;
      return checkCustomerAccess(caller, endpoint.method, access);
  }
}
