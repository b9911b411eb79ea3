import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { BillingSnapshot } from '@tollgate/contracts';
import { snapshotOf } from './account.ts';
import { AccountStore } from './accounts.store.ts';

@Controller()
export class AccountsController {
  constructor(private readonly store: AccountStore) {}

  @MessagePattern('billing.accounts')
  async snapshots(accountIds: string[]): Promise<BillingSnapshot[]> {
    return (await this.store.readAll(accountIds)).map(snapshotOf);
  }
}
