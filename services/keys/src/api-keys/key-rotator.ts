import { Injectable } from '@nestjs/common';
import type { Config } from '@tollgate/config';
import { ApiError, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import type { Rotation } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyIssuer, type IssuedKey } from './key-issuer.ts';
import { KeyJournal } from './key-journal.ts';
import { lineageOf, type KeyRow, type KeyTerms, type Powers } from './key-row.ts';
import { requireAlive, withStatus } from './key-status.ts';
import { defaultExpiry, expiryAt, scopeFault, withChanges } from './key-terms.ts';
import { requireWithin } from './powers.ts';

export type RotatedKey = IssuedKey & { previousKey: KeyRow };

function graceOf({ graceSeconds }: Rotation, { keys: { rotationGrace, maxRotationGrace } }: Config): number {
  if (graceSeconds === undefined) return rotationGrace;
  const longest = Math.floor(Math.max(rotationGrace, maxRotationGrace) / 1_000);
  if (graceSeconds > longest) throw new ApiError('invalid_request', `graceSeconds: must be at most ${longest}.`);
  return graceSeconds * 1_000;
}

function successorOf(old: KeyRow, config: Config): KeyTerms {
  const sameLife = old.expiresAt && expiryAt(Date.now() + old.expiresAt.getTime() - old.createdAt.getTime());
  return {
    ...old,
    // A scope that has left the configuration is held by no member, so it would make the key impossible to rotate.
    scopes: old.scopes.filter((scope) => !scopeFault(scope, 'secret', config)),
    lineageId: lineageOf(old),
    expiresAt: old.imported ? defaultExpiry(old.type, config) : sameLife,
  };
}

@Injectable()
export class KeyRotator {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly issuer: KeyIssuer,
    private readonly journal: KeyJournal,
    private readonly runtime: Runtime,
  ) {}

  /** The caller is handed the new key, so it must hold all that the key does. */
  rotate(accountId: string, keyId: string, input: Rotation, actor: Actor, caller?: Powers): Promise<RotatedKey> {
    const { config } = this.runtime;
    const grace = graceOf(input, config);
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const old = await this.keys.lock(accountId, keyId, caller?.environment);
      const terms = withChanges(successorOf(old, config), { expiresAt: input.expiresAt }, this.runtime);
      requireWithin(terms, caller);
      requireAlive(old);
      if (old.graceEndsAt) throw new ApiError('conflict', 'This key has been rotated already. Rotate its successor.');
      if (grace > 0) await this.#requireRoomBeside(old);

      const graceEndsAt = new Date(Date.now() + grace);
      const previousKey = await this.keys.save({ ...old, graceEndsAt, warnAt: null });
      // With no grace the end must not wait for a replica whose clock is behind.
      if (grace === 0) await this.keys.revoke(accountId, keyId);
      const { key, rawKey } = await this.issuer.generate(terms, actor);
      await this.journal.record('key.rotated', old, actor, {
        newKeyId: key.keyId,
        graceEndsAt: graceEndsAt.toISOString(),
      });
      await this.journal.invalidate(accountId, [old]);
      return { ...withStatus(key), rawKey, previousKey };
    });
  }

  /** The plan's cap does not stop a rotation, so this is what keeps a run of them from piling up working keys. */
  async #requireRoomBeside(old: KeyRow): Promise<void> {
    const { alike } = await this.keys.countUsable(old.accountId, old.name, lineageOf(old));
    if (alike < Math.max(2, this.runtime.config.keys.maxActivePerName)) return;
    throw new ApiError(
      'key_name_collision',
      'Another key with this name, or the one that this key replaced, still works. Revoke it, or rotate with no grace.',
    );
  }
}
