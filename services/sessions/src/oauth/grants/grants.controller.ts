import { Controller, Param } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import { actorOf, id, isoTime, systemActor, type AccountCaller, type DomainEvent } from '@tollgate/contracts';
import {
  AccountEndpoint,
  CurrentCaller,
  nextCursor,
  page,
  pageQuery,
  ValidQuery,
  type PageQuery,
} from '@tollgate/service';
import { z } from 'zod';
import { GrantStore, type GrantRow } from './grants.store.ts';
import { Grants } from './grants.ts';

const grantView = z
  .object({
    grantId: id,
    clientId: id,
    clientName: z.string(),
    memberId: id,
    memberEmail: z.string(),
    scopes: z.array(z.string()),
    createdAt: isoTime,
    lastUsedAt: isoTime.nullable().describe('When the app last fetched a token'),
    expiresAt: isoTime.describe('When it lapses, unless the app fetches another'),
  })
  .meta({ id: 'OAuthGrant' });

@Controller()
export class GrantsController {
  constructor(
    private readonly grants: Grants,
    private readonly store: GrantStore,
  ) {}

  @AccountEndpoint('GET /oauth-grants', {
    summary: 'List connected apps',
    scope: 'admin.tenant',
    query: z.strictObject(pageQuery),
    response: z.object({ grants: z.array(grantView), nextCursor }),
  })
  async list(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() query: PageQuery,
  ): Promise<{ grants: GrantRow[]; nextCursor: string | null }> {
    const listed = page(await this.store.listLive(caller.accountId, query), query, (row) => row.grantId);
    return { grants: listed.items, nextCursor: listed.nextCursor };
  }

  @AccountEndpoint('DELETE /oauth-grants/:grantId', {
    summary: 'Disconnect an app, ending its tokens at once',
    scope: 'admin.tenant',
    whileSuspended: true,
    response: grantView,
  })
  disconnect(@CurrentCaller() caller: AccountCaller, @Param('grantId') grantId: string): Promise<GrantRow> {
    return this.grants.disconnect(caller.accountId, grantId, actorOf(caller));
  }

  /** The gateway refuses their tokens already. This takes the grants off the list. */
  @EventPattern('member.removed')
  onMemberRemoved({ data }: DomainEvent<'member.removed'>): Promise<void> {
    return this.grants.revoke({ memberId: data.memberId }, 'member_removed', systemActor('sessions'));
  }
}
