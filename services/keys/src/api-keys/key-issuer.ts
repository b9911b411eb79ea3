import { Injectable } from '@nestjs/common';
import { ApiError, generateKey, hashKey, MANAGEMENT_SCOPES, newId, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AuditLog } from '../audit/audit-log.ts';
import type { NewKey } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';

export type IssuedKey = KeyWithStatus & { rawKey: string };

@Injectable()
export class KeyIssuer {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  issue(accountId: string, input: NewKey, actor: Actor): Promise<IssuedKey> {
    const { keys: settings, scopes: apiScopes, plans } = this.runtime.config;
    const { name, type, environment = 'live', scopes = settings.defaultScopes } = input;
    const unknown = scopes.find(
      (scope) => !Object.hasOwn(apiScopes, scope) && !Object.hasOwn(MANAGEMENT_SCOPES, scope),
    );
    if (unknown) throw new ApiError('invalid_request', `scopes: there is no scope ${unknown}.`);
    const ttl = type === 'secret' ? settings.defaultTtl : 'never';
    const expiry = input.expiresAt === undefined && ttl !== 'never' ? Date.now() + ttl : input.expiresAt;
    const { rawKey, lookup, keyPrefix } = generateKey(
      settings.prefixes[`${type}${environment === 'live' ? 'Live' : 'Test'}`],
    );

    return this.db.transaction(async () => {
      const { plan } = await this.accounts.lock(accountId);
      if ((await this.keys.countUsable(accountId)) >= (plans[plan]?.maxKeys ?? 0))
        throw new ApiError('key_limit_reached');
      const key = await this.keys.insert({
        keyId: newId('key'),
        accountId,
        lookup,
        hash: hashKey(rawKey),
        keyPrefix,
        keyLastFour: rawKey.slice(-4),
        name,
        type,
        environment,
        scopes,
        allowedIps: input.allowedIps ?? [],
        allowedOrigins: input.allowedOrigins ?? [],
        rateLimits: input.rateLimits ?? [],
        createdAt: new Date(),
        expiresAt: expiry ? new Date(expiry) : null,
      });
      await this.audit.record(accountId, actor, 'key.created', key.keyId, { name, type, environment, scopes });
      await this.outbox.emit('key.created', accountId, key);
      return { ...withStatus(key), rawKey };
    });
  }
}
