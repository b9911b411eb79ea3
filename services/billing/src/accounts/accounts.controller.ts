import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { BillingSnapshot } from '@tollgate/contracts';
import { AccountStore } from './accounts.store.ts';

@Controller()
export class AccountsController {
  constructor(private readonly store: AccountStore) {}

  @MessagePattern('billing.accounts')
  async snapshots(accountIds: string[]): Promise<BillingSnapshot[]> {
    return (await this.store.readAll(accountIds)).map((account) => {
      const { accountId, subscriptionActive, period, fundedMinor, spentMinor, trialCallsUsed, quotaUsed } = account;
      const { roundingMicros, budgetsUsed } = account;
      const totals = { spentMinor, roundingMicros, trialCallsUsed, quotaUsed, budgetsUsed };
      return { accountId, subscriptionActive, period, fundedMinor, totals };
    });
  }
}
