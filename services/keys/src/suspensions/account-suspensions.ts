import { Injectable } from '@nestjs/common';
import type { Actor, SuspensionReason } from '@tollgate/contracts';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import { AuditLog } from '../audit/audit-log.ts';

/** An account is suspended while it has any reason to be. Each reason is set and lifted on its own. */
@Injectable()
export class AccountSuspensions {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
  ) {}

  set(accountId: string, reason: SuspensionReason, suspended: boolean, actor: Actor): Promise<AccountRow> {
    return this.db.transaction(async () => {
      const before = await this.accounts.lock(accountId);
      await this.invalidations.add(accountId, ['account']);
      if (before.suspensions.includes(reason) === suspended) return before;
      const others = before.suspensions.filter((other) => other !== reason);
      const row = { ...before, suspensions: suspended ? [...others, reason] : others };
      await this.accounts.save(row);
      await this.audit.record(accountId, actor, suspended ? 'account.suspended' : 'account.restored', accountId, {
        reason,
      });
      if (suspended) await this.outbox.emit('account.suspended', accountId, { reason });
      else await this.outbox.emit('account.restored', accountId, { reason, remainingReasons: others });
      return row;
    });
  }
}
