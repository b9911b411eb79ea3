import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { TopUps } from '../credits/top-ups.ts';
import type { Finding } from '../stripe-events/findings.ts';
import { StripeEventStore } from '../stripe-events/stripe-events.store.ts';
import type { CustomerFacts } from '../stripe/objects.ts';
import { isFault } from '../stripe/stripe-fault.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { nextLookAt } from '../subscriptions/standing.ts';
import { Standings } from '../subscriptions/standings.ts';
import { missingCustomer, subscriptionFindings, unknownCustomer } from './customer-findings.ts';
import { CustomerOwners, type Owner } from './customer-owners.ts';
import { CustomerStore, type CustomerRow } from './customers.store.ts';

const MAX_READINGS = 5;

/**
 * Reads a customer from Stripe and makes Tollgate agree with it. Nothing is locked while Stripe is asked. Instead, a
 * reading is stored only if no other was stored since it began, so on any number of replicas they take effect in turn.
 */
@Injectable()
export class CustomerSync {
  constructor(
    private readonly db: Database,
    private readonly customers: CustomerStore,
    private readonly reader: StripeReader,
    private readonly owners: CustomerOwners,
    private readonly accounts: AccountStore,
    private readonly standings: Standings,
    private readonly topUps: TopUps,
    private readonly events: StripeEventStore,
    private readonly runtime: Runtime,
  ) {}

  async run(customerId: string): Promise<Finding[]> {
    for (let reading = 0; reading < MAX_READINGS; reading++) {
      const findings = await this.#readAndStore(await this.customers.ensure(customerId));
      if (findings) return findings;
    }
    throw new ApiError('service_unavailable', 'The customer is being read by others. Try again shortly.');
  }

  async #readAndStore(customer: CustomerRow): Promise<Finding[] | undefined> {
    const { customerId } = customer;
    const readAt = Date.now();
    const facts = await this.reader.facts(customerId).catch((error: unknown) => {
      if (!isFault(error, 'missing')) throw error;
    });
    if (!facts) {
      // More likely a wrong key or id than a customer who has left, so nothing is taken from the account.
      await this.customers.finish(customerId, customer.accountId, null);
      return [missingCustomer(customerId)];
    }
    const owner = await this.owners.find(customer, facts);
    return this.db.transaction(async () => {
      if (!(await this.customers.advance(customer))) return undefined;
      const accountId = typeof owner === 'string' ? null : owner.accountId;
      if (customer.accountId && customer.accountId !== accountId)
        await this.standings.detach(customer.accountId, customerId);

      const findings = subscriptionFindings(facts, this.runtime.config);
      if (typeof owner === 'string') await this.customers.finish(customerId, null, null);
      else findings.push(...(await this.#store(customerId, owner, facts, readAt)));
      if (owner === 'unknown' && customer.accountId === null && findings.length === 0)
        findings.push(unknownCustomer(customerId));
      await this.events.closeMended(customerId, findings);
      return findings;
    });
  }

  async #store(customerId: string, owner: Owner, facts: CustomerFacts, readAt: number): Promise<Finding[]> {
    const { accountId, createdAt } = owner;
    if ((await this.accounts.lock(accountId)).erased)
      return this.customers.finish(customerId, null, null).then(() => []);
    const { credited, findings } = await this.topUps.apply(accountId, facts);
    const reading = { facts: { ...facts, sessions: credited }, readAt, accountCreatedAt: Date.parse(createdAt) };
    const standing = await this.standings.apply(await this.accounts.lock(accountId), customerId, reading);
    await this.customers.finish(customerId, accountId, nextLookAt(standing, readAt));
    return findings;
  }
}
