import { Injectable } from '@nestjs/common';
import { ApiError, type Actor } from '@tollgate/contracts';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AuditLog } from '../audit/audit-log.ts';
import { KeyStore, type KeyRow } from './api-keys.store.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';

/** Revocation is permanent, and holds on every replica by the time its transaction has returned. */
@Injectable()
export class KeyRevoker {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly keys: KeyStore,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
  ) {}

  revoke(accountId: string, keyId: string, cause: string, actor: Actor): Promise<KeyWithStatus> {
    return this.db.transaction(async () => {
      await this.#revoke(accountId, keyId, cause, actor);
      const key = await this.keys.find(accountId, keyId);
      if (!key) throw new ApiError('not_found', 'There is no such key.');
      await this.invalidations.add(accountId, [keyId]);
      return withStatus(key);
    });
  }

  revokeAll(accountId: string, cause: string, actor: Actor): Promise<void> {
    return this.db.transaction(async () => {
      const revoked = await this.#revoke(accountId, undefined, cause, actor);
      await this.invalidations.add(
        accountId,
        revoked.map((key) => key.keyId),
      );
    });
  }

  async #revoke(accountId: string, keyId: string | undefined, cause: string, actor: Actor): Promise<KeyRow[]> {
    await this.accounts.lock(accountId);
    const revoked = await this.keys.revoke(accountId, keyId);
    for (const key of revoked) {
      await this.audit.record(accountId, actor, 'key.revoked', key.keyId, { cause });
      await this.outbox.emit('key.revoked', accountId, { ...key, cause });
    }
    return revoked;
  }
}
