import { Controller, Param } from '@nestjs/common';
import type { AccountCaller } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, page, ValidBody, ValidQuery, type PageQuery } from '@tollgate/service';
import {
  memberChanges,
  memberFilter,
  memberList,
  memberView,
  newMember,
  type MemberChanges,
  type NewMember,
} from './members.schemas.ts';
import { MemberStore, type MemberRow } from './members.store.ts';
import { Members } from './members.ts';

const scope = 'admin.tenant';

@Controller()
export class MembersController {
  constructor(
    private readonly members: Members,
    private readonly store: MemberStore,
  ) {}

  @AccountEndpoint('GET /members', { summary: 'List members', scope, query: memberFilter, response: memberList })
  async list(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() query: PageQuery,
  ): Promise<{ members: MemberRow[]; nextCursor: string | null }> {
    const { items, nextCursor } = page(await this.store.list(caller.accountId, query), query, (row) => row.memberId);
    return { members: items, nextCursor };
  }

  @AccountEndpoint('POST /members', {
    summary: 'Invite a member',
    scope,
    status: 201,
    body: newMember,
    response: memberView,
  })
  invite(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewMember): Promise<MemberRow> {
    return this.members.invite(caller, body);
  }

  @AccountEndpoint('GET /members/:memberId', { summary: 'Read a member', scope, response: memberView })
  read(@CurrentCaller() caller: AccountCaller, @Param('memberId') memberId: string): Promise<MemberRow> {
    return this.store.get(caller.accountId, memberId);
  }

  @AccountEndpoint('PATCH /members/:memberId', {
    summary: "Change a member's role",
    scope,
    body: memberChanges,
    response: memberView,
  })
  update(
    @CurrentCaller() caller: AccountCaller,
    @Param('memberId') memberId: string,
    @ValidBody() body: MemberChanges,
  ): Promise<MemberRow> {
    return this.members.setRole(caller, memberId, body.role);
  }

  @AccountEndpoint('DELETE /members/:memberId', {
    summary: 'Remove a member, ending their sign-ins',
    scope,
    whileSuspended: true,
    response: memberView,
  })
  remove(@CurrentCaller() caller: AccountCaller, @Param('memberId') memberId: string): Promise<MemberRow> {
    return this.members.remove(caller, memberId);
  }
}
