import type { Config } from '@tollgate/config';
import { scopesOfRole } from '@tollgate/contracts';
import type { Account, Credential } from '../auth/caller-state.ts';

/** A credential's stored scopes, less those that the configuration or its member's role no longer allows. */
export function effectiveScopes(credential: Credential, account: Account, config: Config): readonly string[] {
  const { kind, scopes, memberId } = credential;
  if (kind === 'publishable') return scopes.filter((scope) => config.scopes[scope]?.publishable);
  if (memberId === null) return scopes;
  const role = account.members[memberId];
  const allowed = role ? scopesOfRole(role, Object.keys(config.scopes)) : [];
  return kind === 'dashboard' ? allowed : scopes.filter((scope) => allowed.includes(scope));
}
