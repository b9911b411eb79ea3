import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { EventData } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Invalidations, Outbox } from '@tollgate/service';
import { planNamed, type Account } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { EMPTY_CUSTOMER_STATE } from '../stripe/objects.ts';
import { subscriptionEvents, iso } from './subscription-events.ts';
import { carryQuota } from './carried-quota.ts';
import { isLive } from './phases.ts';
import {
  isActive,
  EMPTY_BILLING_STATUS,
  deriveBillingStatus,
  type SyncInput,
  type BillingStatus,
} from './billing-status.ts';
import { BillingStatusStore } from './billing-status.store.ts';

function enforcementOf({
  purchase,
  suspended,
  revocation,
  fallback,
}: BillingStatus): Omit<EventData<'billing.standing_changed'>, 'revision'> {
  return { purchase: purchase && { ...purchase }, suspended, revokeKeysBefore: iso(revocation?.before), fallback };
}

/** Stores an account's billing status, and publishes each change to gateways, the keys service and the owner. */
@Injectable()
export class BillingStatusUpdater {
  constructor(
    private readonly accounts: AccountStore,
    private readonly store: BillingStatusStore,
    private readonly meters: MeterStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  /** Call it in a transaction that has locked the account. */
  async apply(account: Account, customerId: string, input: SyncInput): Promise<BillingStatus> {
    const { accountId } = account;
    const { config } = this.runtime;
    const row = await this.store.find(accountId);
    const before = row?.billingStatus ?? EMPTY_BILLING_STATUS;
    const billingStatus = deriveBillingStatus(input, before, config);
    await this.#updateAccount(account, before, billingStatus, row?.customerId !== customerId);
    if (row?.customerId === customerId && isDeepStrictEqual(before, billingStatus)) return billingStatus;

    const revision = (row?.revision ?? 0) + 1;
    await this.store.save(accountId, { customerId, revision, billingStatus });
    if (!isDeepStrictEqual(enforcementOf(before), enforcementOf(billingStatus))) {
      await this.outbox.emit('billing.standing_changed', accountId, { revision, ...enforcementOf(billingStatus) });
    }
    const plan = isDeepStrictEqual(before.purchase, billingStatus.purchase)
      ? account.plan
      : billingStatus.purchase?.plan;
    const enforced =
      planNamed(config, plan ?? billingStatus.purchase?.plan)?.billing === 'subscription' || before.fallback !== null;
    for (const { type, data } of subscriptionEvents(before, billingStatus, enforced))
      await this.outbox.emit(type, accountId, data);
    return billingStatus;
  }

  /** Drops the customer's subscriptions from the account, after the operator has unlinked the two. */
  async detach(accountId: string, customerId: string): Promise<void> {
    const account = await this.accounts.lock(accountId);
    if ((await this.store.find(accountId))?.customerId !== customerId) return;
    await this.apply(account, customerId, {
      stripeState: EMPTY_CUSTOMER_STATE,
      fetchedAt: Date.now(),
      accountCreatedAt: 0,
    });
  }

  async #updateAccount(
    account: Account,
    before: BillingStatus,
    billingStatus: BillingStatus,
    newCustomer: boolean,
  ): Promise<void> {
    const live = isLive(billingStatus.subscription) ? billingStatus.subscription : null;
    const plan = planNamed(this.runtime.config, live?.plan);
    const meter = (plan?.billing === 'subscription' ? plan.stripeMeter : null) ?? null;
    const next = {
      ...account,
      subscriptionActive: isActive(billingStatus),
      period: live?.period ?? null,
      meter,
      ...carryQuota(account, before.subscription, live, this.runtime.config, Date.now()),
    };
    if (account.meter !== null && (account.meter !== meter || newCustomer)) {
      // What was used so far belongs to the meter and the customer that it was used under.
      await this.meters.createReports(account.accountId);
      next.unreportedUnits = 0;
    }
    if (isDeepStrictEqual(next, account)) return;
    await this.accounts.save([next]);
    await this.invalidations.add(account.accountId, ['billing']);
  }
}
