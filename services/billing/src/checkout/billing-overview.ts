import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { planOf, type Plan } from '@tollgate/config';
import type { AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { planNamed } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { AutoTopUps } from '../credits/auto-top-ups.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { iso } from '../subscriptions/subscription-events.ts';
import type { BillingView, Offer } from './billing.schemas.ts';
import { pricingOf } from './plan-pricing.ts';
import { isLive, subscriptionPlanNamed } from '../subscriptions/phases.ts';
import { EMPTY_BILLING_STATUS, type BillingStatus } from '../subscriptions/billing-status.ts';
import { BillingStatusStore } from '../subscriptions/billing-status.store.ts';
import { summarise } from '../usage/usage-summary.ts';
import { PlansForSale } from './plans-for-sale.ts';

/** Builds the response of `GET /billing`. */
@Injectable()
export class BillingOverview {
  constructor(
    private readonly accounts: AccountStore,
    private readonly statuses: BillingStatusStore,
    private readonly autoTopUps: AutoTopUps,
    private readonly forSale: PlansForSale,
    private readonly client: StripeClient,
    private readonly queries: Queries,
    private readonly runtime: Runtime,
  ) {}

  async read({ accountId, plan: name, overrides }: AccountCaller): Promise<BillingView> {
    const { config } = this.runtime;
    const plan = planNamed(config, name);
    const usage = summarise(await this.accounts.read(accountId), name, plan, Date.now());
    const row = await this.statuses.find(accountId);
    const billingStatus = row?.billingStatus ?? EMPTY_BILLING_STATUS;
    const { subscription } = billingStatus;
    const change = subscription?.pendingChange;
    const [period, dunning] = [isLive(subscription) ? subscription?.period : null, subscription?.dunning];
    const offers = Object.entries(config.plans).map(([other, settings]) =>
      this.#offer(other, planOf(config, { plan: other, overrides }) ?? settings, name, billingStatus),
    );
    return {
      plan: name,
      title: plan?.title,
      billing: plan?.billing ?? 'free',
      status: subscription?.status ?? 'none',
      suspended: billingStatus.suspended && (plan?.billing === 'subscription' || (await this.#isSuspended(accountId))),
      subscriptionId: subscription?.subscriptionId ?? null,
      priceId: subscription?.priceId ?? null,
      trialEndsAt: iso(subscription?.trialEndsAt),
      currentPeriodStart: iso(period?.start),
      currentPeriodEnd: iso(period?.end),
      cancelAt: iso(subscription?.cancelAt),
      afterCancel: subscriptionPlanNamed(config, subscription?.plan)?.afterCancel ?? null,
      endedAt: iso(subscription?.endedAt),
      firstPaymentClearing: billingStatus.firstPaymentClearing,
      suspendsAt: iso(subscription?.suspendsAt),
      unpaidInvoices: billingStatus.unpaidInvoices.map((one) => ({ ...one, dueAt: new Date(one.dueAt).toISOString() })),
      chargeback: subscription?.chargeback ?? null,
      dunning: dunning
        ? {
            ...dunning,
            nextAttemptAt: iso(dunning.nextAttemptAt),
            suspendsAt: new Date(dunning.suspendsAt).toISOString(),
          }
        : null,
      pendingChange: change
        ? {
            ...change,
            effectiveAt: iso(change.effectiveAt),
            invoice: change.invoice && {
              ...change.invoice,
              expiresAt: new Date(change.invoice.expiresAt).toISOString(),
            },
          }
        : null,
      autoTopUp: await this.autoTopUps.describe(accountId, name),
      balanceMinor: usage.creditsBalanceMinor,
      balanceExact: usage.creditsBalanceExact,
      currency: usage.currency,
      trialCallsRemaining: usage.trialCallsRemaining,
      canCheckout: this.client.connected && !isLive(subscription) && !billingStatus.firstPaymentClearing,
      canChangePlan:
        this.client.connected &&
        subscription?.phase === 'paid' &&
        subscription.suspendsAt === null &&
        subscription.cancelAt === null,
      canTopUp: this.client.connected && plan?.billing === 'credits',
      canOpenPortal: this.client.connected && row !== undefined && !billingStatus.customerDeleted,
      plans: (await Promise.all(offers)).flat(),
    };
  }

  async #offer(name: string, plan: Plan, current: string, { hasSubscribed }: BillingStatus): Promise<Offer[]> {
    if (plan.billing === 'free' || (!plan.forSale && name !== current)) return [];
    const subscription = plan.billing === 'subscription' ? plan : undefined;
    const prices = subscription ? await this.forSale.listedPrices(subscription) : [];
    if (subscription && prices.length === 0 && name !== current) return [];
    const offer: Offer = {
      plan: name,
      title: plan.title,
      description: plan.description,
      billing: plan.billing,
      current: name === current,
      maxKeys: plan.maxKeys,
      quota: plan.quota ?? null,
      trialDays: hasSubscribed ? 0 : (subscription?.trialDays ?? 0),
      prices,
      ...pricingOf(plan),
    };
    return [offer];
  }

  /** Off a subscription plan, only the keys service knows whether the operator's move has lifted the suspension. */
  async #isSuspended(accountId: string): Promise<boolean> {
    const [account] = await this.queries.ask('keys.accounts', [accountId]);
    return account?.suspensions.includes('payment') ?? false;
  }
}
