import type { Config } from '@tollgate/config';
import { ApiError, MANAGEMENT_SCOPES, MAX_KEY_SPEND_LIMITS, TURNSTILE_SECRET } from '@tollgate/contracts';
import type { Keyring } from '@tollgate/secrets';
import type { KeyChanges, NewKey } from './api-keys.schemas.ts';
import type { KeyAttributes, Permissions } from './key-row.ts';

type KeyType = KeyAttributes['type'];

/** Why a key of this type cannot have the scope. Undefined if it can. */
export function scopeError(scope: string, type: KeyType, { scopes }: Config): string | undefined {
  const own = Object.hasOwn(scopes, scope);
  if (!own && !Object.hasOwn(MANAGEMENT_SCOPES, scope)) return `there is no scope ${scope}`;
  if (type === 'secret' || (own && scopes[scope]?.publishable)) return undefined;
  return `${scope} is not publishable, so only a secret key can hold it`;
}

export function defaultScopes(type: KeyType, config: Config): string[] {
  return config.keys.defaultScopes.filter((scope) => !scopeError(scope, type, config));
}

/** Later times have five-digit years, which the response and event schemas reject. */
const MAX_TIMESTAMP = Date.parse('9999-12-31T23:59:59.999Z');

export function expiryAt(time: number): Date {
  return new Date(Math.min(time, MAX_TIMESTAMP));
}

export function defaultExpiry(type: KeyType, { keys: { defaultTtl } }: Config): Date | null {
  return type === 'secret' && defaultTtl !== 'never' ? expiryAt(Date.now() + defaultTtl) : null;
}

/** The defaults of a new key. It inherits its creator's restrictions. */
export function defaultAttributes(
  accountId: string,
  input: NewKey,
  creator: Permissions | undefined,
  config: Config,
): KeyAttributes {
  const { name, type } = input;
  return {
    accountId,
    name,
    type,
    environment: input.environment ?? creator?.environment ?? 'live',
    scopes: defaultScopes(type, config).filter((scope) => creator?.scopes.includes(scope) ?? true),
    allowedIps: creator?.allowedIps ?? [],
    rateLimits: creator?.rateLimits ?? [],
    maxConcurrent: creator?.maxConcurrent ?? null,
    limitedBy: creator?.limitedBy ?? [],
    spendLimit: null,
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

function validateChanges(changes: KeyChanges, attributes: KeyAttributes, config: Config): string | undefined {
  const { type, scopes, spendLimit, limitedBy } = attributes;
  if (changes.spendLimit && !spendLimit && limitedBy.length >= MAX_KEY_SPEND_LIMITS) {
    return `spendLimit: this key already spends from the limits of ${MAX_KEY_SPEND_LIMITS} other keys, which is the most.`;
  }
  for (const scope of changes.scopes ?? []) {
    const error = !scopes.includes(scope) && scopeError(scope, type, config);
    if (error) return `scopes: ${error}.`;
  }
  if (changes.expiresAt && Date.parse(changes.expiresAt) <= Date.now()) return 'expiresAt: must be in the future.';
  if (type === 'publishable') return undefined;
  if (changes.allowedOrigins?.length) {
    return 'allowedOrigins: only a publishable key has them. Restrict a secret key with allowedIps.';
  }
  const { invisible, secret } = changes.turnstile ?? {};
  return invisible || secret ? 'turnstile: only a publishable key has a widget.' : undefined;
}

export function withChanges<Attributes extends KeyAttributes>(
  attributes: Attributes,
  changes: KeyChanges,
  { config, keyring }: { config: Config; keyring: Keyring },
): Attributes {
  const error = validateChanges(changes, attributes, config);
  if (error) throw new ApiError('invalid_request', error);
  const { expiresAt, turnstile: { invisible, secret } = {} } = changes;
  return {
    ...attributes,
    name: changes.name ?? attributes.name,
    scopes: changes.scopes ?? attributes.scopes,
    allowedIps: changes.allowedIps ?? attributes.allowedIps,
    allowedOrigins: changes.allowedOrigins ?? attributes.allowedOrigins,
    rateLimits: changes.rateLimits ?? attributes.rateLimits,
    maxConcurrent: changes.maxConcurrent === undefined ? attributes.maxConcurrent : changes.maxConcurrent,
    spendLimit: changes.spendLimit === undefined ? attributes.spendLimit : changes.spendLimit,
    metadata: changes.metadata ?? attributes.metadata,
    expiresAt:
      expiresAt === undefined ? attributes.expiresAt : expiresAt === null ? null : expiryAt(Date.parse(expiresAt)),
    turnstileInvisible: invisible ?? attributes.turnstileInvisible,
    turnstileSecret:
      secret === undefined
        ? attributes.turnstileSecret
        : secret && keyring.seal(TURNSTILE_SECRET, secret, attributes.accountId),
  };
}
