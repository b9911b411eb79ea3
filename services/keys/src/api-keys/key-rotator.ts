import { Injectable } from '@nestjs/common';
import type { Config } from '@tollgate/config';
import { ApiError, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import type { Rotation } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyIssuer, type IssuedKey } from './key-issuer.ts';
import { KeyChangeRecorder } from './key-change-recorder.ts';
import { lineageOf, type KeyRow, type KeyAttributes, type Permissions } from './key-row.ts';
import { requireNotEnded, withStatus } from './key-status.ts';
import { defaultExpiry, expiryAt, scopeError, withChanges } from './key-attributes.ts';
import { requireNoEscalation } from './privilege-escalation.ts';

export type RotatedKey = IssuedKey & { previousKey: KeyRow };

function graceOf({ graceSeconds }: Rotation, { keys: { rotationGrace, maxRotationGrace } }: Config): number {
  if (graceSeconds === undefined) return rotationGrace;
  const longest = Math.floor(Math.max(rotationGrace, maxRotationGrace) / 1_000);
  if (graceSeconds > longest) throw new ApiError('invalid_request', `graceSeconds: must be at most ${longest}.`);
  return graceSeconds * 1_000;
}

function successorOf(old: KeyRow, config: Config): KeyAttributes {
  const sameLifetime = old.expiresAt && expiryAt(Date.now() + old.expiresAt.getTime() - old.createdAt.getTime());
  return {
    ...old,
    // Drops scopes that are no longer configured. Nobody holds them, so nobody could rotate the key.
    scopes: old.scopes.filter((scope) => !scopeError(scope, 'secret', config)),
    lineageId: lineageOf(old),
    expiresAt: old.imported ? defaultExpiry(old.type, config) : sameLifetime,
  };
}

@Injectable()
export class KeyRotator {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly issuer: KeyIssuer,
    private readonly recorder: KeyChangeRecorder,
    private readonly runtime: Runtime,
  ) {}

  /** The caller receives the new key, so it needs every permission that the key has. */
  rotate(accountId: string, keyId: string, input: Rotation, actor: Actor, caller?: Permissions): Promise<RotatedKey> {
    const { config } = this.runtime;
    const grace = graceOf(input, config);
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const old = await this.keys.lock(accountId, keyId, caller?.environment);
      const attributes = withChanges(successorOf(old, config), { expiresAt: input.expiresAt }, this.runtime);
      requireNoEscalation(attributes, caller);
      requireNotEnded(old);
      if (old.graceEndsAt) throw new ApiError('conflict', 'This key has been rotated already. Rotate its successor.');
      if (grace > 0) await this.#requireRoomForSuccessor(old);

      const graceEndsAt = new Date(Date.now() + grace);
      const previousKey = await this.keys.save({ ...old, graceEndsAt, warnAt: null });
      // Revoke outright, or a replica whose clock is behind would accept the old key a little longer.
      if (grace === 0) await this.keys.revoke(accountId, keyId);
      const { key, rawKey } = await this.issuer.generate(attributes, actor);
      await this.recorder.record('key.rotated', old, actor, {
        newKeyId: key.keyId,
        graceEndsAt: graceEndsAt.toISOString(),
      });
      await this.recorder.invalidate(accountId, [old]);
      return { ...withStatus(key), rawKey, previousKey };
    });
  }

  /** Rotation ignores `maxKeys`, so this check keeps repeated rotations from piling up working keys. */
  async #requireRoomForSuccessor(old: KeyRow): Promise<void> {
    const { sameName } = await this.keys.countUsable(old.accountId, old.name, lineageOf(old));
    if (sameName < Math.max(2, this.runtime.config.keys.maxActivePerName)) return;
    throw new ApiError(
      'key_name_collision',
      'Another key with this name, or the one that this key replaced, still works. Revoke it, or rotate with no grace.',
    );
  }
}
