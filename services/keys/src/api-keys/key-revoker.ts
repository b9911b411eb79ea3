import { Injectable } from '@nestjs/common';
import type { Actor } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyChangeRecorder } from './key-change-recorder.ts';
import type { Environment, KeyRow } from './key-row.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';

/** Revocation is permanent, and holds on every replica by the time its transaction has returned. */
@Injectable()
export class KeyRevoker {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly recorder: KeyChangeRecorder,
  ) {}

  revoke(accountId: string, keyId: string, cause: string, actor: Actor, viewer?: Environment): Promise<KeyWithStatus> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const key = await this.keys.get(accountId, keyId, viewer);
      const [revoked = key] = await this.#revoke(accountId, keyId, cause, actor);
      await this.recorder.invalidate(accountId, [key]);
      return withStatus(revoked);
    });
  }

  /** With `createdBefore`, newer keys are kept. */
  revokeAll(accountId: string, cause: string, actor: Actor, createdBefore?: Date): Promise<void> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      await this.recorder.invalidate(accountId, await this.#revoke(accountId, undefined, cause, actor, createdBefore));
    });
  }

  async #revoke(
    accountId: string,
    keyId: string | undefined,
    cause: string,
    actor: Actor,
    createdBefore?: Date,
  ): Promise<KeyRow[]> {
    const revoked = await this.keys.revoke(accountId, keyId, createdBefore);
    const now = new Date();
    for (const key of revoked) {
      const endedAlready = key.graceEndsAt !== null && key.graceEndsAt <= now;
      if (!endedAlready) await this.recorder.record('key.revoked', key, actor, { cause });
    }
    return revoked;
  }
}
