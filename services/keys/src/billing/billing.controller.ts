import { Controller } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import type { DomainEvent, QueryRequest, QueryResponse } from '@tollgate/contracts';
import type { AccountRow } from '../accounts/accounts.store.ts';
import { BillingStore } from './billing.store.ts';
import { CustomerAccounts } from './customer-accounts.ts';
import { BillingStatusEnforcer } from './billing-status-enforcer.ts';

type Owner = QueryResponse<'keys.openCustomerAccount'>;

function asOwner({ accountId, createdAt }: AccountRow): Owner {
  return { accountId, createdAt: createdAt.toISOString() };
}

@Controller()
export class BillingController {
  constructor(
    private readonly store: BillingStore,
    private readonly customers: CustomerAccounts,
    private readonly enforcer: BillingStatusEnforcer,
  ) {}

  @MessagePattern('keys.customerAccount')
  async find(customerId: string): Promise<Owner | null> {
    const account = await this.store.accountOfCustomer(customerId);
    return account ? asOwner(account) : null;
  }

  @MessagePattern('keys.openCustomerAccount')
  async open(request: QueryRequest<'keys.openCustomerAccount'>): Promise<Owner> {
    return asOwner(await this.customers.open(request));
  }

  @MessagePattern('keys.linkCustomer')
  link(request: QueryRequest<'keys.linkCustomer'>): Promise<string | null> {
    return this.customers.link(request);
  }

  @EventPattern('billing.standing_changed')
  statusChanged({ accountId, data }: DomainEvent<'billing.standing_changed'>): Promise<void> {
    return this.enforcer.apply(accountId, data);
  }

  @EventPattern('account.updated')
  accountUpdated({ accountId }: DomainEvent<'account.updated'>): Promise<void> {
    return this.enforcer.onPlanChanged(accountId);
  }
}
