import { Injectable } from '@nestjs/common';
import { systemActor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import { Accounts } from '../accounts/accounts.ts';
import { KeyRevoker } from '../api-keys/key-revoker.ts';
import { FirstKeyStore } from '../first-key/first-key.store.ts';
import { AccountSuspensions } from '../suspensions/account-suspensions.ts';
import { BillingStore, type Standing } from './billing.store.ts';

const BILLING = systemActor('billing');

/**
 * Does what billing has decided, in an event's transaction. An account that the operator has moved off its
 * subscription plan no longer depends on the subscription, and is neither suspended nor stripped of its keys.
 */
@Injectable()
export class StandingEnforcer {
  constructor(
    private readonly store: BillingStore,
    private readonly accountStore: AccountStore,
    private readonly accounts: Accounts,
    private readonly suspensions: AccountSuspensions,
    private readonly revoker: KeyRevoker,
    private readonly links: FirstKeyStore,
    private readonly runtime: Runtime,
  ) {}

  async apply(accountId: string, standing: Standing): Promise<void> {
    if (!(await this.accountStore.find(accountId))) return;
    const before = await this.accountStore.lock(accountId);
    const last = await this.store.standing(accountId);
    if (last && last.revision >= standing.revision) return;
    await this.store.saveStanding(accountId, standing);

    const { purchase, revokeKeysBefore } = standing;
    const bought = purchase && (purchase.plan !== last?.purchase?.plan || purchase.cause !== last.purchase.cause);
    const account = bought ? await this.accounts.change(accountId, { plan: purchase.plan }, BILLING) : before;
    const canceled = revokeKeysBefore !== null && revokeKeysBefore !== last?.revokeKeysBefore;
    if (canceled && (this.#subscribes(before) || this.#subscribes(account))) {
      await this.revoker.revokeAll(accountId, 'subscription_canceled', BILLING, new Date(revokeKeysBefore));
      await this.links.remove(accountId);
    }
    await this.#setSuspension(account, standing);
  }

  async followPlan(accountId: string): Promise<void> {
    if (!(await this.store.standing(accountId))) return;
    const account = await this.accountStore.lock(accountId);
    const standing = await this.store.standing(accountId);
    if (standing) await this.#setSuspension(account, standing);
  }

  async #setSuspension(account: AccountRow, standing: Standing): Promise<void> {
    const suspended = standing.suspended && this.#subscribes(account);
    if (account.suspensions.includes('payment') === suspended) return;
    await this.suspensions.set(account.accountId, 'payment', suspended, BILLING);
  }

  #subscribes({ plan }: AccountRow): boolean {
    return this.runtime.config.plans[plan]?.billing === 'subscription';
  }
}
