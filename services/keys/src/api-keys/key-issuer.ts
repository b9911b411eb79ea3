import { Injectable } from '@nestjs/common';
import { ApiError, generateKey, hashKey, newId, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import type { NewKey } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyJournal } from './key-journal.ts';
import type { KeyRow, KeyTerms, Powers } from './key-row.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';
import { defaultTerms, withChanges } from './key-terms.ts';
import { requireWithin } from './powers.ts';

export type IssuedKey = KeyWithStatus & { rawKey: string };

@Injectable()
export class KeyIssuer {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly journal: KeyJournal,
    private readonly runtime: Runtime,
  ) {}

  /** The key gets no more than `creator` has. */
  async issue(accountId: string, input: NewKey, actor: Actor, creator?: Powers): Promise<IssuedKey> {
    const { config } = this.runtime;
    const terms = withChanges(defaultTerms(accountId, input, creator, config), input, this.runtime);
    requireWithin(terms, creator);

    return this.db.transaction(async () => {
      const { plan } = await this.accounts.lock(accountId);
      const { total, alike } = await this.keys.countUsable(accountId, terms.name);
      const maxKeys = config.plans[plan]?.maxKeys ?? 0;
      if (total >= maxKeys) {
        throw new ApiError(
          'key_limit_reached',
          `The plan ${plan} allows ${maxKeys} keys. Revoke one, or change the plan.`,
        );
      }
      if (alike >= config.keys.maxActivePerName) throw new ApiError('key_name_collision');
      const { key, rawKey } = await this.generate(terms, actor);
      return { ...withStatus(key), rawKey };
    });
  }

  /** For a transaction that holds the account's lock and has checked the caps. */
  async generate(terms: KeyTerms, actor: Actor): Promise<{ key: KeyRow; rawKey: string }> {
    const { type, environment, scopes, allowedIps, expiresAt } = terms;
    const prefix = this.runtime.config.keys.prefixes[`${type}${environment === 'live' ? 'Live' : 'Test'}`];
    const { rawKey, lookup, keyPrefix } = generateKey(prefix);
    const key = await this.keys.insert({
      ...terms,
      keyId: newId('key'),
      lookup,
      hash: hashKey(rawKey),
      keyPrefix,
      keyLastFour: rawKey.slice(-4),
      createdAt: new Date(),
    });
    await this.journal.record('key.created', key, actor, { type, environment, scopes, allowedIps, expiresAt });
    return { key, rawKey };
  }
}
