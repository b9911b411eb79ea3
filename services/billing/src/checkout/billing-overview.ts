import { Injectable } from '@nestjs/common';
import { planOf, type Plan } from '@tollgate/config';
import type { AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { planNamed } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { iso } from '../subscriptions/subscription-events.ts';
import type { BillingView, Offer } from './billing.schemas.ts';
import { isLive } from '../subscriptions/phases.ts';
import { EMPTY_BILLING_STATUS, type BillingStatus } from '../subscriptions/billing-status.ts';
import { BillingStatusStore } from '../subscriptions/billing-status.store.ts';
import { summarise } from '../usage/usage-summary.ts';
import { Prices } from './prices.ts';

/** Builds the response of `GET /billing`. */
@Injectable()
export class BillingOverview {
  constructor(
    private readonly accounts: AccountStore,
    private readonly statuses: BillingStatusStore,
    private readonly prices: Prices,
    private readonly client: StripeClient,
    private readonly runtime: Runtime,
  ) {}

  async read({ accountId, plan: name, overrides }: AccountCaller): Promise<BillingView> {
    const { config } = this.runtime;
    const plan = planNamed(config, name);
    const usage = summarise(await this.accounts.read(accountId), name, plan, Date.now());
    const row = await this.statuses.find(accountId);
    const billingStatus = row?.billingStatus ?? EMPTY_BILLING_STATUS;
    const { subscription } = billingStatus;
    const [period, dunning] = [isLive(subscription) ? subscription?.period : null, subscription?.dunning];
    const offers = Object.entries(config.plans).map(([other, settings]) =>
      this.#offer(other, planOf(config, { plan: other, overrides }) ?? settings, name, billingStatus),
    );
    return {
      plan: name,
      billing: plan?.billing ?? 'free',
      status: subscription?.status ?? 'none',
      suspended: billingStatus.suspended && plan?.billing === 'subscription',
      subscriptionId: subscription?.subscriptionId ?? null,
      trialEndsAt: iso(subscription?.trialEndsAt),
      currentPeriodStart: iso(period?.start),
      currentPeriodEnd: iso(period?.end),
      cancelAt: iso(subscription?.cancelAt),
      endedAt: iso(subscription?.endedAt),
      dunning: dunning
        ? {
            ...dunning,
            nextAttemptAt: iso(dunning.nextAttemptAt),
            suspendsAt: new Date(dunning.suspendsAt).toISOString(),
          }
        : null,
      balanceMinor: usage.creditsBalanceMinor,
      currency: usage.currency,
      trialCallsRemaining: usage.trialCallsRemaining,
      canCheckout: this.client.connected && !isLive(subscription),
      canTopUp: this.client.connected && plan?.billing === 'credits',
      canOpenPortal: this.client.connected && row !== undefined,
      plans: (await Promise.all(offers)).flat(),
    };
  }

  async #offer(name: string, plan: Plan, current: string, { hasSubscribed }: BillingStatus): Promise<Offer[]> {
    if (plan.billing === 'free' || (!plan.forSale && name !== current)) return [];
    const [credits, subscription] = plan.billing === 'credits' ? [plan, undefined] : [undefined, plan];
    const offer: Offer = {
      plan: name,
      billing: plan.billing,
      current: name === current,
      maxKeys: plan.maxKeys,
      quota: plan.quota ?? null,
      trialDays: hasSubscribed ? 0 : (subscription?.trialDays ?? 0),
      prices: await Promise.all(subscription?.stripePrices.map((priceId) => this.prices.describe(priceId)) ?? []),
      currency: credits?.currency ?? null,
      pricePerCallMinor: credits?.pricePerCall ?? null,
    };
    return [offer];
  }
}
