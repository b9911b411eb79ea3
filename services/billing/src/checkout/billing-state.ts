import { Injectable } from '@nestjs/common';
import type { Plan } from '@tollgate/config';
import type { AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { planNamed } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { iso } from '../subscriptions/announcements.ts';
import type { BillingView, Offer } from '../subscriptions/billing.schemas.ts';
import { isLive } from '../subscriptions/phases.ts';
import { NO_STANDING, type Standing } from '../subscriptions/standing.ts';
import { StandingStore } from '../subscriptions/standings.store.ts';
import { summarise } from '../usage/usage-summary.ts';
import { Prices } from './prices.ts';

/** All that a billing page shows. */
@Injectable()
export class BillingState {
  constructor(
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
    private readonly prices: Prices,
    private readonly client: StripeClient,
    private readonly runtime: Runtime,
  ) {}

  async read({ accountId, plan: name }: AccountCaller): Promise<BillingView> {
    const { config } = this.runtime;
    const plan = planNamed(config, name);
    const usage = summarise(await this.accounts.read(accountId), name, plan, Date.now());
    const row = await this.standings.find(accountId);
    const standing = row?.standing ?? NO_STANDING;
    const { subscription } = standing;
    const [period, dunning] = [isLive(subscription) ? subscription?.period : null, subscription?.dunning];
    const offers = Object.entries(config.plans).map(([other, settings]) =>
      this.#offer(other, settings, name, standing),
    );
    return {
      plan: name,
      billing: plan?.billing ?? 'free',
      status: subscription?.status ?? 'none',
      suspended: standing.suspended && plan?.billing === 'subscription',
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

  async #offer(name: string, plan: Plan, current: string, { hasSubscribed }: Standing): Promise<Offer[]> {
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
