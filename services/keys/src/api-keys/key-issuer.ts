import { Injectable } from '@nestjs/common';
import { ApiError, generateKey, hashKey, newId, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { newSpendLimit } from '../accounts/spend-limit-changes.ts';
import type { NewKey } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyChangeRecorder } from './key-change-recorder.ts';
import type { KeyRow, KeyAttributes, Permissions } from './key-row.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';
import { defaultAttributes, withChanges } from './key-attributes.ts';
import { requireNoEscalation } from './privilege-escalation.ts';
import { SpendLimitStore } from './spend-limits.store.ts';

export type IssuedKey = KeyWithStatus & { rawKey: string };

@Injectable()
export class KeyIssuer {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly spendLimits: SpendLimitStore,
    private readonly recorder: KeyChangeRecorder,
    private readonly runtime: Runtime,
  ) {}

  /** The new key's permissions cannot exceed `creator`'s. */
  async issue(accountId: string, input: NewKey, actor: Actor, creator?: Permissions): Promise<IssuedKey> {
    const { config } = this.runtime;
    const attributes = withChanges(defaultAttributes(accountId, input, creator, config), input, this.runtime);
    requireNoEscalation(attributes, creator);

    return this.db.transaction(async () => {
      const { plan, overrides } = await this.accounts.lock(accountId);
      const { total, sameName } = await this.keys.countUsable(accountId, attributes.name);
      const maxKeys = overrides.maxKeys ?? config.plans[plan]?.maxKeys ?? 0;
      if (total >= maxKeys) {
        throw new ApiError(
          'key_limit_reached',
          overrides.maxKeys === undefined
            ? `The plan ${plan} allows ${maxKeys} keys. Revoke one, or change the plan.`
            : `This account may have ${maxKeys} keys. Revoke one, or ask for a higher limit.`,
        );
      }
      if (sameName >= config.keys.maxActivePerName) throw new ApiError('key_name_collision');
      const { key, rawKey } = await this.generate(attributes, actor);
      return { ...withStatus(key), rawKey };
    });
  }

  /** Call it in a transaction that holds the account's lock and has checked the key limits. */
  async generate(attributes: KeyAttributes, actor: Actor): Promise<{ key: KeyRow; rawKey: string }> {
    const { accountId, type, environment, scopes, allowedIps, expiresAt, spendLimit, lineageId } = attributes;
    const { prefixes, format } = this.runtime.config.keys;
    const prefix = prefixes[`${type}${environment === 'live' ? 'Live' : 'Test'}`];
    const { rawKey, lookup, keyPrefix } = generateKey(prefix, format);
    const keyId = newId('key');
    // A rotation's new key finds its limit through the lineage.
    if (spendLimit && !lineageId) await this.spendLimits.save(accountId, keyId, newSpendLimit(spendLimit, keyId));
    const key = await this.keys.insert({
      ...attributes,
      keyId,
      lookup,
      hash: hashKey(rawKey),
      keyPrefix,
      keyLastFour: rawKey.slice(-4),
      createdAt: new Date(),
    });
    await this.recorder.record('key.created', key, actor, { type, environment, scopes, allowedIps, expiresAt });
    return { key, rawKey };
  }
}
