import { Injectable } from '@nestjs/common';
import { systemActor, type QueryRequest } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import { Accounts } from '../accounts/accounts.ts';
import { FirstKeyLinks } from '../first-key/first-key-links.ts';
import { BillingStore } from './billing.store.ts';

const BILLING = systemActor('billing');

/** Links Stripe customers to accounts. It matches by customer id only, as a checkout's email address is unverified. */
@Injectable()
export class CustomerAccounts {
  constructor(
    private readonly db: Database,
    private readonly store: BillingStore,
    private readonly accountStore: AccountStore,
    private readonly accounts: Accounts,
    private readonly links: FirstKeyLinks,
    private readonly runtime: Runtime,
  ) {}

  open({ customerId, ...account }: QueryRequest<'keys.openCustomerAccount'>): Promise<AccountRow> {
    return this.db.transaction(async () => {
      await this.db.lock(`customer:${customerId}`);
      const known = await this.store.accountOfCustomer(customerId);
      if (known) return known;
      const created = await this.accounts.create({ ...account, stripeCustomerId: customerId }, BILLING);
      if (this.runtime.config.stripe.firstKey === 'link') await this.links.send(created.accountId, BILLING);
      return created;
    });
  }

  link({ accountId, customerId, replaces }: QueryRequest<'keys.linkCustomer'>): Promise<string | null> {
    return this.db.transaction(async () => {
      await this.db.lock(`customer:${customerId}`);
      if (!(await this.accountStore.find(accountId))) return null;
      const { stripeCustomerId } = await this.accountStore.lock(accountId);
      const isFree = stripeCustomerId === null || stripeCustomerId === replaces;
      if (!isFree || (await this.store.accountOfCustomer(customerId))) return stripeCustomerId;
      await this.accounts.update(accountId, { stripeCustomerId: customerId }, BILLING);
      return customerId;
    });
  }
}
