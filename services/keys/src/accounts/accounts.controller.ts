import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { actorOf, ApiError, type AccountCaller, type Operator } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountEndpoint, CurrentCaller, OperatorEndpoint, page, ValidBody, ValidQuery } from '@tollgate/service';
import {
  accountChanges,
  accountList,
  accountSearch,
  accountSettings,
  accountView,
  erasedAccount,
  erasureOptions,
  newAccount,
  type AccountChanges,
  type AccountSearch,
  type ErasureOptions,
  type NewAccount,
} from './accounts.schemas.ts';
import { AccountStore, type AccountRow } from './accounts.store.ts';
import { Accounts } from './accounts.ts';
import { parseSearch } from './parse-search.ts';

function scopesToChange({ spendLimit, ...others }: AccountChanges): string[] {
  if (spendLimit === undefined) return ['admin.tenant'];
  return Object.keys(others).length > 0 ? ['admin.tenant', 'billing.write'] : ['billing.write'];
}

@Controller()
export class AccountsController {
  constructor(
    private readonly accounts: Accounts,
    private readonly store: AccountStore,
    private readonly runtime: Runtime,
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

  @OperatorEndpoint('GET /accounts', {
    summary: 'List and search accounts',
    query: accountSearch,
    response: accountList,
  })
  async list(@ValidQuery() query: AccountSearch): Promise<{ accounts: AccountRow[]; nextCursor: string | null }> {
    const search =
      query.search === undefined ? undefined : parseSearch(query.search, this.runtime.config.keys.prefixes);
    const { items, nextCursor } = page(await this.store.list(query, search), query, (row) => row.accountId);
    return { accounts: items, nextCursor };
  }

  @OperatorEndpoint('GET /accounts/:accountId', { summary: 'Read an account', response: accountView })
  read(@CurrentCaller() caller: AccountCaller): Promise<AccountRow> {
    return this.store.get(caller.accountId);
  }

  @OperatorEndpoint('PATCH /accounts/:accountId', {
    summary: 'Change an account',
    body: accountChanges,
    response: accountView,
  })
  update(@CurrentCaller() caller: AccountCaller, @ValidBody() body: AccountChanges): Promise<AccountRow> {
    return this.accounts.update(caller.accountId, body, actorOf(caller));
  }

  @OperatorEndpoint('DELETE /accounts/:accountId', {
    summary: 'Erase an account and all that belongs to it',
    query: erasureOptions,
    response: erasedAccount,
  })
  async erase(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() options: ErasureOptions,
  ): Promise<{ accountId: string; erased: true }> {
    await this.accounts.erase(caller.accountId, options, actorOf(caller));
    return { accountId: caller.accountId, erased: true };
  }

  @AccountEndpoint('GET /account', {
    summary: "Read the account's settings",
    scope: 'admin.tenant',
    response: accountView,
  })
  readSettings(@CurrentCaller() caller: AccountCaller): Promise<AccountRow> {
    return this.store.get(caller.accountId);
  }

  @AccountEndpoint('PATCH /account', {
    summary: "Change the account's settings",
    scope: 'admin.tenant',
    orScope: 'billing.write',
    document: { description: '`spendLimit` needs the scope `billing.write`, and the other settings `admin.tenant`.' },
    body: accountSettings,
    response: accountView,
  })
  updateSettings(@CurrentCaller() caller: AccountCaller, @ValidBody() body: AccountChanges): Promise<AccountRow> {
    const missing = caller.kind !== 'operator' && scopesToChange(body).find((scope) => !caller.scopes.includes(scope));
    if (missing) throw new ApiError('insufficient_scope', `This call needs the scope ${missing}.`);
    return this.accounts.update(caller.accountId, body, actorOf(caller));
  }

  @MessagePattern('keys.profile')
  profile(accountId: string): Promise<AccountRow | undefined> {
    return this.store.find(accountId);
  }
}
