import { Injectable } from '@nestjs/common';
import { systemActor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import { Accounts } from '../accounts/accounts.ts';
import { KeyRevoker } from '../api-keys/key-revoker.ts';
import { FirstKeyStore } from '../first-key/first-key.store.ts';
import { AccountSuspensions } from '../suspensions/account-suspensions.ts';
import { BillingStore, type BillingStatus } from './billing.store.ts';

const BILLING = systemActor('billing');

/**
 * Applies the billing service's decisions (plan, suspension, revocation) in the event's transaction. An account that
 * the operator has moved off its subscription plan is not suspended, and keeps its keys.
 */
@Injectable()
export class BillingStatusEnforcer {
  constructor(
    private readonly store: BillingStore,
    private readonly accountStore: AccountStore,
    private readonly accounts: Accounts,
    private readonly suspensions: AccountSuspensions,
    private readonly revoker: KeyRevoker,
    private readonly links: FirstKeyStore,
    private readonly runtime: Runtime,
  ) {}

  async apply(accountId: string, status: BillingStatus): Promise<void> {
    if (!(await this.accountStore.find(accountId))) return;
    const before = await this.accountStore.lock(accountId);
    const last = await this.store.status(accountId);
    if (last && last.revision >= status.revision) return;
    await this.store.saveStatus(accountId, status);

    const { purchase, revokeKeysBefore } = status;
    const bought = purchase && (purchase.plan !== last?.purchase?.plan || purchase.cause !== last.purchase.cause);
    const account = bought ? await this.accounts.update(accountId, { plan: purchase.plan }, BILLING) : before;
    const canceled = revokeKeysBefore !== null && revokeKeysBefore !== last?.revokeKeysBefore;
    if (canceled && (this.#hasSubscriptionPlan(before) || this.#hasSubscriptionPlan(account))) {
      await this.revoker.revokeAll(accountId, 'subscription_canceled', BILLING, new Date(revokeKeysBefore));
      await this.links.remove(accountId);
    }
    await this.#setSuspension(account, status);
  }

  async onPlanChanged(accountId: string): Promise<void> {
    if (!(await this.store.status(accountId))) return;
    const account = await this.accountStore.lock(accountId);
    const status = await this.store.status(accountId);
    if (status) await this.#setSuspension(account, status);
  }

  async #setSuspension(account: AccountRow, status: BillingStatus): Promise<void> {
    const suspended = status.suspended && this.#hasSubscriptionPlan(account);
    if (account.suspensions.includes('payment') === suspended) return;
    await this.suspensions.set(account.accountId, 'payment', suspended, BILLING);
  }

  #hasSubscriptionPlan({ plan }: AccountRow): boolean {
    return this.runtime.config.plans[plan]?.billing === 'subscription';
  }
}
