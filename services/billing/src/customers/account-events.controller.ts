import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import type { AccountProfile, DomainEvent } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUps } from '../credits/auto-top-ups.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { CustomerStore } from './customers.store.ts';
import { SyncScheduler } from './sync-scheduler.ts';

/** Each handler locks the customer before the account, as `CustomerSync` does, to avoid deadlocks. */
@Controller()
export class AccountEventsController {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly customers: CustomerStore,
    private readonly autoTopUps: AutoTopUps,
    private readonly meters: MeterStore,
    private readonly scheduler: SyncScheduler,
  ) {}

  @EventPattern('account.created')
  created({ data }: DomainEvent<'account.created'>): Promise<void> {
    return this.#saveProfile(data);
  }

  @EventPattern('account.updated')
  updated({ data }: DomainEvent<'account.updated'>): Promise<void> {
    return this.#saveProfile(data);
  }

  @EventPattern('account.erased')
  async erased({ accountId, data }: DomainEvent<'account.erased'>): Promise<void> {
    await this.customers.markErased(accountId, data.cancelSubscription ? 'cancel' : 'report');
    await this.meters.createReports(accountId);
    await this.accounts.erase(accountId);
    await this.autoTopUps.erase(accountId);
    this.db.afterCommit(() => this.scheduler.wake());
  }

  /** A stale event only causes an extra sync, which looks up the customer's current account. */
  async #saveProfile(profile: AccountProfile): Promise<void> {
    await this.customers.saveLink(profile.accountId, profile.stripeCustomerId);
    await this.accounts.saveProfile(profile);
    if (profile.stripeCustomerId) this.db.afterCommit(() => this.scheduler.wake());
  }
}
