import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { TopUps } from '../credits/top-ups.ts';
import type { Alert } from '../event-log/alerts.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import type { StripeCustomerState } from '../stripe/objects.ts';
import { isStripeError } from '../stripe/stripe-error.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { nextSyncAt } from '../subscriptions/billing-status.ts';
import { BillingStatusUpdater } from '../subscriptions/billing-status-updater.ts';
import { missingCustomer, subscriptionAlerts, unknownCustomer } from './customer-alerts.ts';
import { CustomerOwners, type Owner } from './customer-owners.ts';
import { CustomerStore, type CustomerRow } from './customers.store.ts';

const MAX_SYNC_ATTEMPTS = 5;

/**
 * Fetches a customer from Stripe and updates Tollgate to match. No lock is held during the fetch. The result is
 * stored only if the customer's version is unchanged (optimistic locking), so concurrent syncs apply in order.
 */
@Injectable()
export class CustomerSync {
  constructor(
    private readonly db: Database,
    private readonly customers: CustomerStore,
    private readonly reader: StripeReader,
    private readonly owners: CustomerOwners,
    private readonly accounts: AccountStore,
    private readonly statusUpdater: BillingStatusUpdater,
    private readonly topUps: TopUps,
    private readonly events: EventLogStore,
    private readonly runtime: Runtime,
  ) {}

  async run(customerId: string): Promise<Alert[]> {
    for (let attempt = 0; attempt < MAX_SYNC_ATTEMPTS; attempt++) {
      const alerts = await this.#fetchAndStore(await this.customers.ensure(customerId));
      if (alerts) return alerts;
    }
    throw new ApiError('service_unavailable', 'The customer is being read by others. Try again shortly.');
  }

  async #fetchAndStore(customer: CustomerRow): Promise<Alert[] | undefined> {
    const { customerId } = customer;
    const fetchedAt = Date.now();
    const stripeState = await this.reader.customerState(customerId).catch((error: unknown) => {
      if (!isStripeError(error, 'missing')) throw error;
    });
    if (!stripeState) {
      // A wrong key or id is more likely than a lost customer, so the account is left unchanged.
      await this.customers.finish(customerId, customer.accountId, null);
      return [missingCustomer(customerId)];
    }
    const owner = await this.owners.find(customer, stripeState);
    return this.db.transaction(async () => {
      if (!(await this.customers.advance(customer))) return undefined;
      const accountId = typeof owner === 'string' ? null : owner.accountId;
      if (customer.accountId && customer.accountId !== accountId)
        await this.statusUpdater.detach(customer.accountId, customerId);

      const alerts = subscriptionAlerts(stripeState, this.runtime.config);
      if (typeof owner === 'string') await this.customers.finish(customerId, null, null);
      else alerts.push(...(await this.#store(customerId, owner, stripeState, fetchedAt)));
      if (owner === 'unknown' && customer.accountId === null && alerts.length === 0)
        alerts.push(unknownCustomer(customerId));
      await this.events.resolveAlerts(customerId, alerts);
      return alerts;
    });
  }

  async #store(
    customerId: string,
    owner: Owner,
    stripeState: StripeCustomerState,
    fetchedAt: number,
  ): Promise<Alert[]> {
    const { accountId, createdAt } = owner;
    if ((await this.accounts.lock(accountId)).erased)
      return this.customers.finish(customerId, null, null).then(() => []);
    const { credited, alerts } = await this.topUps.apply(accountId, stripeState);
    const input = {
      stripeState: { ...stripeState, sessions: credited },
      fetchedAt,
      accountCreatedAt: Date.parse(createdAt),
    };
    const status = await this.statusUpdater.apply(await this.accounts.lock(accountId), customerId, input);
    await this.customers.finish(customerId, accountId, nextSyncAt(status, fetchedAt));
    return alerts;
  }
}
