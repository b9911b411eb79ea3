import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import type { AccountProfile, DomainEvent } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { CustomerStore } from './customers.store.ts';
import { DueCustomers } from './due-customers.ts';

/** Each locks the customer before the account, as a reading from Stripe does. */
@Controller()
export class AccountEventsController {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly customers: CustomerStore,
    private readonly meters: MeterStore,
    private readonly due: DueCustomers,
  ) {}

  @EventPattern('account.created')
  created({ data }: DomainEvent<'account.created'>): Promise<void> {
    return this.#note(data);
  }

  @EventPattern('account.updated')
  updated({ data }: DomainEvent<'account.updated'>): Promise<void> {
    return this.#note(data);
  }

  @EventPattern('account.erased')
  async erased({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    await this.customers.forgetAccount(accountId);
    await this.meters.cutReports(accountId);
    await this.accounts.erase(accountId);
  }

  /** An event that is out of date only causes a needless reading, which asks whose the customer is now. */
  async #note(profile: AccountProfile): Promise<void> {
    await this.customers.noteLink(profile.accountId, profile.stripeCustomerId);
    await this.accounts.noteProfile(profile);
    if (profile.stripeCustomerId) this.db.afterCommit(() => this.due.wake());
  }
}
