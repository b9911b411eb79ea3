import type { Config } from '@tollgate/config';
import { scopesOfRole, type Role } from '@tollgate/contracts';
import { describedScopes } from '../../pages/settings.ts';

/** With either scope, a partner could make itself a credential that outlives its grant. */
export const NEVER_GRANTED = ['keys.write', 'admin.tenant'];

const IDENTITY_SCOPES = new Map([
  ['openid', 'Know which member and account you are'],
  ['email', 'See your email address'],
  ['profile', "See the account's name and your role in it"],
  ['offline_access', 'Stay connected while you are away'],
]);

/** Any client may request these, as they give access to no route. A name that is also an API scope is left out. */
export function identityScopes({ scopes }: Pick<Config, 'scopes'>): Map<string, string> {
  return new Map([...IDENTITY_SCOPES].filter(([name]) => !Object.hasOwn(scopes, name)));
}

/** The scopes that a client can be registered for, with their descriptions. */
export function partnerScopes(config: Config): Map<string, string> {
  const offered = describedScopes(config).filter(({ name }) => !NEVER_GRANTED.includes(name));
  return new Map(offered.map(({ name, description }) => [name, description || name]));
}

/** The scopes in `wanted` that a member with this role may grant. */
export function grantableBy(role: Role, wanted: readonly string[], config: Pick<Config, 'scopes'>): string[] {
  const identity = identityScopes(config);
  const held = scopesOfRole(role, Object.keys(config.scopes)).filter((scope) => !NEVER_GRANTED.includes(scope));
  return wanted.filter((scope) => identity.has(scope) || held.includes(scope));
}
