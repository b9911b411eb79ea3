import { Injectable } from '@nestjs/common';
import type { Actor, SuspensionReason } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyStore } from '../api-keys/api-keys.store.ts';
import { KeyChangeRecorder } from '../api-keys/key-change-recorder.ts';
import { lineageOf } from '../api-keys/key-row.ts';
import { requireNotEnded, withStatus, type KeyWithStatus } from '../api-keys/key-status.ts';

/** A suspension applies to the key's whole lineage, so rotating a key does not escape it. */
@Injectable()
export class KeySuspensions {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly recorder: KeyChangeRecorder,
  ) {}

  set(
    accountId: string,
    keyId: string,
    reason: SuspensionReason,
    suspended: boolean,
    actor: Actor,
  ): Promise<KeyWithStatus> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      const named = await this.keys.get(accountId, keyId);
      requireNotEnded(named);
      const lineage = await this.keys.lockLineage(accountId, lineageOf(named));
      for (const key of lineage.filter(({ suspensions }) => suspensions.includes(reason) !== suspended)) {
        const others = key.suspensions.filter((other) => other !== reason);
        await this.keys.save({ ...key, suspensions: suspended ? [...others, reason] : others });
        await this.recorder.record(suspended ? 'key.suspended' : 'key.restored', key, actor, { reason });
      }
      await this.recorder.invalidate(accountId, lineage);
      return withStatus(await this.keys.get(accountId, keyId));
    });
  }
}
