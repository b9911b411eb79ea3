import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUps } from '../credits/auto-top-ups.ts';
import { TopUps } from '../credits/top-ups.ts';
import type { Alert } from '../event-log/alerts.ts';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { Prices } from '../stripe/prices.ts';
import { ignoring } from '../stripe/stripe-error.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { BillingStatusUpdater } from '../subscriptions/billing-status-updater.ts';
import { candidatesOf, nextSyncAt } from '../subscriptions/billing-status.ts';
import { subscriptionPlanNamed } from '../subscriptions/phases.ts';
import {
  accountAlerts,
  missingCustomer,
  needsPrices,
  unlinkedCustomerAlerts,
  type AlertContext,
} from './customer-alerts.ts';
import { CustomerOwners, type Owner } from './customer-owners.ts';
import { CustomerStore, type CustomerRow } from './customers.store.ts';
import { ErasedCustomers } from './erased-customers.ts';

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
    private readonly prices: Prices,
    private readonly owners: CustomerOwners,
    private readonly erased: ErasedCustomers,
    private readonly accounts: AccountStore,
    private readonly statusUpdater: BillingStatusUpdater,
    private readonly topUps: TopUps,
    private readonly autoTopUps: AutoTopUps,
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
    const context = await this.#fetch(customerId);
    if (!context) {
      // A wrong key or id is more likely than a lost customer, so the account is left unchanged.
      await this.customers.finish(customerId, customer.accountId, null);
      return [missingCustomer(customerId)];
    }
    const owner = await this.owners.find(customer, context.stripeState);
    const unlinkedAlerts = owner === 'unknown' ? await this.#handleUnlinked(customer, context) : [];
    return this.db.transaction(async () => {
      if (!(await this.customers.advance(customer))) return undefined;
      const accountId = typeof owner === 'string' ? null : owner.accountId;
      if (customer.accountId && customer.accountId !== accountId)
        await this.statusUpdater.detach(customer.accountId, customerId);
      if (typeof owner === 'string') await this.customers.finish(customerId, null, null);
      const alerts = typeof owner === 'string' ? unlinkedAlerts : await this.#store(customerId, owner, context);
      await this.events.resolveAlerts(customerId, alerts);
      return alerts;
    });
  }

  async #fetch(customerId: string): Promise<AlertContext | undefined> {
    const now = Date.now();
    const stripeState = await this.reader.customerState(customerId).catch(ignoring('missing'));
    if (!stripeState) return undefined;
    const { config } = this.runtime;
    const listed = Object.values(config.plans).flatMap((plan) =>
      plan.billing === 'subscription' ? plan.stripePrices : [],
    );
    return {
      stripeState,
      config,
      now,
      prices: needsPrices(stripeState, config) ? await this.prices.cached(listed) : [],
    };
  }

  async #handleUnlinked(customer: CustomerRow, context: AlertContext): Promise<Alert[]> {
    if (customer.afterErasure !== null) return this.erased.close(customer, context.stripeState);
    return [...unlinkedCustomerAlerts(customer.customerId, customer.strangerSince === null, context)];
  }

  async #store(customerId: string, { accountId, createdAt }: Owner, context: AlertContext): Promise<Alert[]> {
    const { stripeState, config, now } = context;
    if ((await this.accounts.lock(accountId)).erased)
      return this.customers.finish(customerId, null, null).then(() => []);
    const topUps = await this.topUps.apply(accountId, stripeState);
    const account = await this.accounts.lock(accountId);
    await this.autoTopUps.followSync(account, customerId, stripeState, topUps);
    const input = {
      stripeState: { ...stripeState, sessions: topUps.credited },
      fetchedAt: now,
      accountCreatedAt: Date.parse(createdAt),
      balanceCurrency: await this.topUps.currencyHeld(account),
    };
    const status = await this.statusUpdater.apply(account, customerId, input);
    await this.customers.finish(customerId, accountId, nextSyncAt(status, now));
    const onSubscriptionPlan = subscriptionPlanNamed(config, account.plan) !== undefined;
    return [
      ...topUps.alerts,
      ...accountAlerts(candidatesOf(input, status, config), status, onSubscriptionPlan, context),
    ];
  }
}
