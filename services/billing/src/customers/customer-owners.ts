import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ID_PATTERN, type QueryResponse } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { TaskStore } from '../stripe-events/tasks.store.ts';
import type { CustomerFacts } from '../stripe/objects.ts';
import type { CustomerRow } from './customers.store.ts';
import { firstPurchase, payerOf } from './new-customers.ts';

export type Owner = QueryResponse<'keys.openCustomerAccount'>;

/** A session that was open when Stripe was connected can be this much older. */
const SESSION_LIFE = 86_400_000;

@Injectable()
export class CustomerOwners {
  constructor(
    private readonly queries: Queries,
    private readonly tasks: TaskStore,
    private readonly runtime: Runtime,
  ) {}

  /** The customer's account, which a paid checkout creates. `unpaid` is a checkout that has not earned one. */
  async find({ customerId, strangerSince }: CustomerRow, facts: CustomerFacts): Promise<Owner | 'unpaid' | 'unknown'> {
    const known = await this.queries.ask('keys.customerAccount', customerId);
    if (known) return known;
    if (strangerSince === null) return 'unknown';
    // Customers from before Tollgate are the operator's to import, and get no mail out of the blue.
    const purchase = firstPurchase(facts, (await this.tasks.connectedAt()) - SESSION_LIFE, this.runtime.config);
    if (!purchase) return 'unknown';
    if (!purchase.settled) return 'unpaid';

    const { accountId } = purchase.session;
    if (accountId !== null) {
      if (ID_PATTERN.test(accountId)) await this.queries.ask('keys.linkCustomer', { accountId, customerId });
      return (await this.queries.ask('keys.customerAccount', customerId)) ?? 'unknown';
    }
    const payer = payerOf(purchase.session);
    return payer
      ? this.queries.ask('keys.openCustomerAccount', { customerId, ...payer, plan: purchase.plan })
      : 'unknown';
  }
}
