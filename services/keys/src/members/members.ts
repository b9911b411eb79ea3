import { Injectable } from '@nestjs/common';
import { actorOf, ApiError, newId, scopesOfRole, type AccountCaller, type Role } from '@tollgate/contracts';
import { RateLimiter } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { CallerPermissions } from '../api-keys/caller-permissions.ts';
import type { Permissions } from '../api-keys/key-row.ts';
import { findEscalation } from '../api-keys/privilege-escalation.ts';
import { AuditLog } from '../audit/audit-log.ts';
import type { NewMember } from './members.schemas.ts';
import { MemberStore, type MemberRow } from './members.store.ts';

/** Members are part of the account snapshot that gateways cache, which must stay small. */
const MAX_MEMBERS = 200;
/** Each invitation sends high-priority mail to any address in the operator's name, so they are rate-limited. */
const INVITATION_LIMIT = { name: 'invitations', limit: 250, window: 86_400_000 };

function requireAnotherAdmin({ memberId, role }: MemberRow, all: MemberRow[]): void {
  if (role !== 'admin' || all.some((other) => other.role === 'admin' && other.memberId !== memberId)) return;
  throw new ApiError('conflict', "This is the account's last admin. Make another member an admin first.");
}

@Injectable()
export class Members {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly store: MemberStore,
    private readonly permissions: CallerPermissions,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly limiter: RateLimiter,
    private readonly runtime: Runtime,
  ) {}

  invite(caller: AccountCaller, { email, role }: NewMember): Promise<MemberRow> {
    const { accountId } = caller;
    return this.#withAccountLock(accountId, async (all) => {
      await this.#requireMayGrant(caller, role);
      if (all.some((member) => member.email === email)) throw new ApiError('conflict', 'email: is a member already.');
      if (all.length >= MAX_MEMBERS) {
        throw new ApiError('conflict', `An account has at most ${MAX_MEMBERS} members. Remove one first.`);
      }
      const limited = caller.kind !== 'operator' && (await this.limiter.take(accountId, [INVITATION_LIMIT]));
      if (limited) {
        const message = `An account may send ${INVITATION_LIMIT.limit} invitations a day.`;
        throw new ApiError('rate_limited', message, limited.retryAfter);
      }
      const member = { memberId: newId('mem'), accountId, email, role, createdAt: new Date() };
      await this.store.save(member);
      await this.audit.record(accountId, actorOf(caller), 'member.invited', member.memberId, { email, role });
      await this.outbox.emit('member.invited', accountId, member);
      return member;
    });
  }

  setRole(caller: AccountCaller, memberId: string, role: Role): Promise<MemberRow> {
    const { accountId } = caller;
    return this.#withAccountLock(accountId, async (all) => {
      const before = await this.store.get(accountId, memberId);
      if (before.role === role) return before;
      if (findEscalation(this.#permissionsOf(role), this.#permissionsOf(before.role)))
        await this.#requireMayGrant(caller, role);
      requireAnotherAdmin(before, all);
      await this.store.save({ ...before, role });
      const details = { email: before.email, changes: { role: { from: before.role, to: role } } };
      await this.audit.record(accountId, actorOf(caller), 'member.updated', memberId, details);
      return { ...before, role };
    });
  }

  remove(caller: AccountCaller, memberId: string): Promise<MemberRow> {
    const { accountId } = caller;
    return this.#withAccountLock(accountId, async (all) => {
      const member = await this.store.get(accountId, memberId);
      requireAnotherAdmin(member, all);
      await this.store.remove(memberId);
      await this.audit.record(accountId, actorOf(caller), 'member.removed', memberId, { email: member.email });
      await this.outbox.emit('member.removed', accountId, member);
      return member;
    });
  }

  #withAccountLock(accountId: string, work: (all: MemberRow[]) => Promise<MemberRow>): Promise<MemberRow> {
    return this.db.transaction(async () => {
      await this.accounts.lock(accountId);
      await this.invalidations.add(accountId, ['account']);
      return work(await this.store.list(accountId, { limit: MAX_MEMBERS }));
    });
  }

  #permissionsOf(role: Role): Permissions {
    const scopes = scopesOfRole(role, Object.keys(this.runtime.config.scopes));
    return { environment: 'live', scopes, allowedIps: [], rateLimits: [] };
  }

  /** A caller could invite its own address, so it may grant no role above its own permissions (P7). */
  async #requireMayGrant(caller: AccountCaller, role: Role): Promise<void> {
    const held = await this.permissions.of(caller);
    const escalation = held && findEscalation(this.#permissionsOf(role), held);
    if (escalation)
      throw new ApiError(escalation.code, `role: ${role} is stronger than this credential. See ${escalation.message}`);
  }
}
