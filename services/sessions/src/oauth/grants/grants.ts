import { Injectable } from '@nestjs/common';
import { ApiError, type Actor } from '@tollgate/contracts';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { GrantStore, type GrantFilter, type GrantRow, type NewGrant } from './grants.store.ts';

/** A new grant expires after this long unless its client fetches a token. */
const UNUSED_GRANT_TTL_MS = 10 * 60_000;
const MAX_PER_MEMBER_AND_CLIENT = 25;

export type RevocationCause =
  'disconnected' | 'by_app' | 'token_reused' | 'member_removed' | 'client_deleted' | 'superseded';

/** A grant records one consent. Every token belongs to a grant, and is revoked with it. */
@Injectable()
export class Grants {
  constructor(
    private readonly db: Database,
    private readonly store: GrantStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
  ) {}

  create(grant: NewGrant, actor: Actor): Promise<void> {
    const { grantId, accountId, memberId, clientId, scopes } = grant;
    return this.db.transaction(async () => {
      await this.db.lock(`grants:${memberId}`);
      if (!(await this.store.insert(grant, new Date(Date.now() + UNUSED_GRANT_TTL_MS)))) return;
      const entry = { action: 'oauth_grant.created', targetId: grantId, actor, details: { clientId, scopes } };
      await this.outbox.emit('audit.recorded', accountId, entry);
      const live = (await this.store.matching({ memberId })).filter(
        (one) => one.clientId === clientId && one.expiresAt.getTime() > Date.now(),
      );
      await this.#revoke(live.slice(MAX_PER_MEMBER_AND_CLIENT), 'superseded', actor);
    });
  }

  async disconnect(accountId: string, grantId: string, actor: Actor): Promise<GrantRow> {
    const grant = await this.store.find(grantId);
    if (grant?.accountId !== accountId) throw new ApiError('not_found', 'There is no such grant.');
    await this.revoke({ grantId }, 'disconnected', actor);
    return grant;
  }

  /** Without an actor, the audit log names the client app. */
  revoke(filter: GrantFilter, cause: RevocationCause, actor?: Actor): Promise<void> {
    return this.db.transaction(async () => this.#revoke(await this.store.matching(filter), cause, actor));
  }

  async invalidateByClient(clientId: string): Promise<void> {
    await this.#invalidate(await this.store.matching({ clientId }));
  }

  async #revoke(grants: GrantRow[], cause: RevocationCause, given: Actor | undefined): Promise<void> {
    if (grants.length === 0) return;
    const ended = await this.store.revoke(grants.map(({ grantId }) => grantId));
    await this.#invalidate(grants);
    for (const { grantId, accountId, clientId, clientName } of grants.filter((one) => ended.has(one.grantId))) {
      const actor = given ?? { type: 'app', id: grantId, address: null, requestId: null };
      const details = { clientId, clientName, cause };
      await this.outbox.emit('audit.recorded', accountId, {
        action: 'oauth_grant.revoked',
        targetId: grantId,
        actor,
        details,
      });
    }
  }

  async #invalidate(grants: GrantRow[]): Promise<void> {
    for (const [accountId, own] of Map.groupBy(grants, (grant) => grant.accountId)) {
      await this.invalidations.add(
        accountId,
        own.map(({ grantId }) => grantId),
      );
    }
  }
}
