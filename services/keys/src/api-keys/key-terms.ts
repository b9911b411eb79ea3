import type { Config } from '@tollgate/config';
import { ApiError, MANAGEMENT_SCOPES, TURNSTILE_SECRET } from '@tollgate/contracts';
import type { Keyring } from '@tollgate/secrets';
import type { KeyChanges, NewKey } from './api-keys.schemas.ts';
import type { KeyTerms, Powers } from './key-row.ts';

type KeyType = KeyTerms['type'];

/** Why a key of this type cannot hold the scope. */
export function scopeFault(scope: string, type: KeyType, { scopes }: Config): string | undefined {
  const own = Object.hasOwn(scopes, scope);
  if (!own && !Object.hasOwn(MANAGEMENT_SCOPES, scope)) return `there is no scope ${scope}`;
  if (type === 'secret' || (own && scopes[scope]?.publishable)) return undefined;
  return `${scope} is not publishable, so only a secret key can hold it`;
}

export function defaultScopes(type: KeyType, config: Config): string[] {
  return config.keys.defaultScopes.filter((scope) => !scopeFault(scope, type, config));
}

/** A later time has a year of five digits, which no answer or event could carry. */
const LAST_TIME = Date.parse('9999-12-31T23:59:59.999Z');

export function expiryAt(time: number): Date {
  return new Date(Math.min(time, LAST_TIME));
}

export function defaultExpiry(type: KeyType, { keys: { defaultTtl } }: Config): Date | null {
  return type === 'secret' && defaultTtl !== 'never' ? expiryAt(Date.now() + defaultTtl) : null;
}

/** What a new key has where its creator names nothing. It takes over the creator's own restrictions. */
export function defaultTerms(accountId: string, input: NewKey, creator: Powers | undefined, config: Config): KeyTerms {
  const { name, type } = input;
  return {
    accountId,
    name,
    type,
    environment: input.environment ?? creator?.environment ?? 'live',
    scopes: defaultScopes(type, config).filter((scope) => creator?.scopes.includes(scope) ?? true),
    allowedIps: creator?.allowedIps ?? [],
    rateLimits: creator?.rateLimits ?? [],
    allowedOrigins: [],
    metadata: {},
    turnstileInvisible: false,
    turnstileSecret: null,
    expiresAt: defaultExpiry(type, config),
    suspensions: [],
    lineageId: null,
    totalCalls: 0,
  };
}

function faultIn(changes: KeyChanges, { type, scopes }: KeyTerms, config: Config): string | undefined {
  for (const scope of changes.scopes ?? []) {
    const fault = !scopes.includes(scope) && scopeFault(scope, type, config);
    if (fault) return `scopes: ${fault}.`;
  }
  if (changes.expiresAt && Date.parse(changes.expiresAt) <= Date.now()) return 'expiresAt: must be in the future.';
  if (type === 'publishable') return undefined;
  if (changes.allowedOrigins?.length) {
    return 'allowedOrigins: only a publishable key has them. Restrict a secret key with allowedIps.';
  }
  const { invisible, secret } = changes.turnstile ?? {};
  return invisible || secret ? 'turnstile: only a publishable key has a widget.' : undefined;
}

export function withChanges<Terms extends KeyTerms>(
  terms: Terms,
  changes: KeyChanges,
  { config, keyring }: { config: Config; keyring: Keyring },
): Terms {
  const fault = faultIn(changes, terms, config);
  if (fault) throw new ApiError('invalid_request', fault);
  const { expiresAt, turnstile: { invisible, secret } = {} } = changes;
  return {
    ...terms,
    name: changes.name ?? terms.name,
    scopes: changes.scopes ?? terms.scopes,
    allowedIps: changes.allowedIps ?? terms.allowedIps,
    allowedOrigins: changes.allowedOrigins ?? terms.allowedOrigins,
    rateLimits: changes.rateLimits ?? terms.rateLimits,
    metadata: changes.metadata ?? terms.metadata,
    expiresAt: expiresAt === undefined ? terms.expiresAt : expiresAt === null ? null : expiryAt(Date.parse(expiresAt)),
    turnstileInvisible: invisible ?? terms.turnstileInvisible,
    turnstileSecret:
      secret === undefined ? terms.turnstileSecret : secret && keyring.seal(TURNSTILE_SECRET, secret, terms.accountId),
  };
}
