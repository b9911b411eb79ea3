import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ID_PATTERN, type QueryResponse } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { TaskStore } from '../stripe/tasks.store.ts';
import type { StripeCustomerState } from '../stripe/objects.ts';
import type { CustomerRow } from './customers.store.ts';
import { firstPurchase, payerOf } from './new-customers.ts';

export type Owner = QueryResponse<'keys.openCustomerAccount'>;

/** A Checkout Session that was open when Stripe was connected can be up to this much older. */
const SESSION_TTL_MS = 86_400_000;

@Injectable()
export class CustomerOwners {
  constructor(
    private readonly queries: Queries,
    private readonly tasks: TaskStore,
    private readonly runtime: Runtime,
  ) {}

  /** Finds the customer's account, or creates it after a paid checkout. `unpaid` means that the payment is pending. */
  async find(
    { customerId, strangerSince }: CustomerRow,
    stripeState: StripeCustomerState,
  ): Promise<Owner | 'unpaid' | 'unknown'> {
    const known = await this.queries.ask('keys.customerAccount', customerId);
    if (known) return known;
    if (strangerSince === null) return 'unknown';
    // Customers from before Tollgate are left for the operator to import, so they get no unexpected mail.
    const purchase = firstPurchase(stripeState, (await this.tasks.connectedAt()) - SESSION_TTL_MS, this.runtime.config);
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
