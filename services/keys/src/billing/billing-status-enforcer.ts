import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { systemActor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import { Accounts } from '../accounts/accounts.ts';
import { KeyRevoker } from '../api-keys/key-revoker.ts';
import { FirstKeyStore } from '../first-key/first-key.store.ts';
import { AccountSuspensions } from '../suspensions/account-suspensions.ts';
import { BillingStore, type BillingRow, type BillingStatus } from './billing.store.ts';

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
    const stored = await this.store.find(accountId);
    const last = stored?.status;
    if (last && last.revision >= status.revision) return;

    const { purchase, revokeKeysBefore, fallback } = status;
    const bought = purchase && !isDeepStrictEqual(purchase, last?.purchase);
    let account = bought ? await this.accounts.update(accountId, { plan: purchase.plan }, BILLING) : before;
    const canceled = revokeKeysBefore !== null && revokeKeysBefore !== last?.revokeKeysBefore;
    if (canceled && (this.#hasSubscriptionPlan(before) || this.#hasSubscriptionPlan(account))) {
      await this.revoker.revokeAll(accountId, 'subscription_canceled', BILLING, new Date(revokeKeysBefore));
      await this.links.remove(accountId);
    }

    const row = this.#following({ previousPlan: null, fallbackPlan: null, ...stored, status }, before);
    if (fallback && (bought || !isDeepStrictEqual(fallback, last?.fallback)) && this.#hasSubscriptionPlan(account)) {
      row.fallbackPlan = await this.#planToReturnTo(accountId, [fallback.plan, row.previousPlan]);
      if (row.fallbackPlan !== null)
        account = await this.accounts.update(accountId, { plan: row.fallbackPlan }, BILLING);
    }
    await this.#saveAndSuspend(account, row);
  }

  async onPlanChanged(accountId: string): Promise<void> {
    if (!(await this.store.find(accountId))) return;
    const account = await this.accountStore.lock(accountId);
    const row = await this.store.find(accountId);
    if (row) await this.#saveAndSuspend(account, row);
  }

  #following({ status, previousPlan, fallbackPlan }: BillingRow, account: AccountRow): BillingRow {
    return {
      status,
      previousPlan: this.#hasSubscriptionPlan(account) ? previousPlan : account.plan,
      fallbackPlan: fallbackPlan === account.plan ? fallbackPlan : null,
    };
  }

  /** The audit log serves where no plan was recorded, as when the operator set the subscription plan by hand. */
  async #planToReturnTo(accountId: string, preferred: (string | null)[]): Promise<string | null> {
    const plans = Object.entries(this.runtime.config.plans).flatMap(([name, { billing }]) =>
      billing === 'subscription' ? [] : name,
    );
    return (
      preferred.find((plan) => plan !== null && plans.includes(plan)) ??
      (await this.store.lastPlanAmong(accountId, plans)) ??
      null
    );
  }

  /** Falling back to another plan lifts no suspension. The operator's move does. */
  async #saveAndSuspend(account: AccountRow, before: BillingRow): Promise<void> {
    const row = this.#following(before, account);
    await this.store.save(account.accountId, row);
    const suspended = row.status.suspended && (this.#hasSubscriptionPlan(account) || row.fallbackPlan !== null);
    if (account.suspensions.includes('payment') === suspended) return;
    await this.suspensions.set(account.accountId, 'payment', suspended, BILLING);
  }

  #hasSubscriptionPlan({ plan }: AccountRow): boolean {
    return this.runtime.config.plans[plan]?.billing === 'subscription';
  }
}
