import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { actorOf, type AccountCaller, type Operator } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, page, ValidBody, ValidQuery } from '@tollgate/service';
import {
  accountChanges,
  accountList,
  accountSearch,
  accountView,
  newAccount,
  type AccountChanges,
  type AccountSearch,
  type NewAccount,
} from './accounts.schemas.ts';
import { AccountStore, type AccountRow } from './accounts.store.ts';
import { Accounts } from './accounts.ts';

@Controller()
export class AccountsController {
  constructor(
    private readonly accounts: Accounts,
    private readonly store: AccountStore,
  ) {}

  @OperatorEndpoint('POST /accounts', {
    summary: 'Create an account',
    status: 201,
    body: newAccount,
    response: accountView,
  })
  create(@CurrentCaller() caller: Operator, @ValidBody() body: NewAccount): Promise<AccountRow> {
    return this.accounts.create(body, actorOf(caller));
  }

  @OperatorEndpoint('GET /accounts', { summary: 'List accounts', query: accountSearch, response: accountList })
  async list(@ValidQuery() query: AccountSearch): Promise<{ accounts: AccountRow[]; nextCursor: string | null }> {
    const { items, nextCursor } = page(await this.store.list(query), query, (row) => row.accountId);
    return { accounts: items, nextCursor };
  }

  @OperatorEndpoint('GET /accounts/:accountId', { summary: 'Read an account', response: accountView })
  read(@CurrentCaller() caller: AccountCaller): Promise<AccountRow | undefined> {
    return this.store.find(caller.accountId);
  }

  @OperatorEndpoint('PATCH /accounts/:accountId', {
    summary: 'Change an account',
    body: accountChanges,
    response: accountView,
  })
  change(@CurrentCaller() caller: AccountCaller, @ValidBody() body: AccountChanges): Promise<AccountRow> {
    return this.accounts.change(caller.accountId, body, actorOf(caller));
  }

  @MessagePattern('keys.profile')
  profile(accountId: string): Promise<AccountRow | undefined> {
    return this.store.find(accountId);
  }
}
