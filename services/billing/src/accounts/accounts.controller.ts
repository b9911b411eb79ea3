import { Controller } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import type { BillingSnapshot, DomainEvent } from '@tollgate/contracts';
import { AccountStore } from './accounts.store.ts';

@Controller()
export class AccountsController {
  constructor(private readonly store: AccountStore) {}

  @MessagePattern('billing.accounts')
  async snapshots(accountIds: string[]): Promise<BillingSnapshot[]> {
    return (await this.store.readAll(accountIds)).map((account) => {
      const { accountId, subscriptionActive, period, fundedMinor, spentMinor, trialCallsUsed, quotaUsed } = account;
      return { accountId, subscriptionActive, period, fundedMinor, totals: { spentMinor, trialCallsUsed, quotaUsed } };
    });
  }

  @EventPattern('account.created')
  async created({ data }: DomainEvent<'account.created'>): Promise<void> {
    await this.store.noteProfile(data);
  }

  @EventPattern('account.updated')
  async updated({ data }: DomainEvent<'account.updated'>): Promise<void> {
    await this.store.noteProfile(data);
  }

  @EventPattern('account.erased')
  erased({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    return this.store.erase(accountId);
  }
}
