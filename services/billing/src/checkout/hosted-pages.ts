import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { dashboardUrlOf } from '@tollgate/config';
import { actorOf, ApiError, type AccountCaller, type AccountProfile } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import type Stripe from 'stripe';
import { SyncScheduler } from '../customers/sync-scheduler.ts';
import { METADATA } from '../stripe/objects.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import type { CheckoutView, NewCheckout, NewPortal } from './billing.schemas.ts';
import { checkoutOptions } from './checkout-options.ts';
import { Orders } from './orders.ts';
import { SingleSubscription } from './single-subscription.ts';

/** Opens Stripe's Checkout and customer portal for an account. */
@Injectable()
export class HostedPages {
  constructor(
    private readonly db: Database,
    private readonly client: StripeClient,
    private readonly reader: StripeReader,
    private readonly orders: Orders,
    private readonly single: SingleSubscription,
    private readonly scheduler: SyncScheduler,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  async checkout(caller: AccountCaller, input: NewCheckout): Promise<CheckoutView> {
    this.client.requireConnected();
    const { params, trialDays } = await this.orders.prepare(caller, input);
    const customer = await this.#payingCustomer(await this.#profile(caller));
    const create = (hasSubscribed: boolean): Promise<Stripe.Checkout.Session> =>
      this.client.request('Checkout Sessions: write', (stripe) =>
        stripe.checkout.sessions.create({
          ...params,
          ...checkoutOptions(this.runtime.config, params.mode),
          subscription_data: trialDays > 0 && !hasSubscribed ? { trial_period_days: trialDays } : undefined,
          customer,
          client_reference_id: caller.accountId,
          success_url: input.successUrl ?? `${this.#billingPage()}?checkout=done`,
          cancel_url: input.cancelUrl ?? `${this.#billingPage()}?checkout=canceled`,
        }),
      );
    const session = await (params.mode === 'subscription'
      ? this.single.openCheckout(caller.accountId, customer, create)
      : create(false));
    if (!session.url) throw new Error('Stripe made a Checkout session with no URL');
    await this.#audit(caller, 'billing.checkout_opened', session.id, {
      plan: input.plan ?? caller.plan,
      amountMinor: input.amountMinor,
      saveCard: params.payment_intent_data && true,
    });
    return { url: session.url, sessionId: session.id, expiresAt: new Date(session.expires_at * 1_000).toISOString() };
  }

  async portal(caller: AccountCaller, { returnUrl = this.#billingPage() }: NewPortal): Promise<{ url: string }> {
    const customer = await this.customerOf(caller);
    const { url } = await this.client.request('Customer portal: write', (stripe) =>
      stripe.billingPortal.sessions.create({ customer, return_url: returnUrl }),
    );
    await this.#audit(caller, 'billing.portal_opened', customer, {});
    return { url };
  }

  async customerOf(caller: AccountCaller): Promise<string> {
    this.client.requireConnected();
    const { stripeCustomerId } = await this.#profile(caller);
    if (!stripeCustomerId)
      throw new ApiError('conflict', 'The account has no Stripe customer yet. A checkout makes one.');
    return stripeCustomerId;
  }

  /** The customer is linked before anything is paid, so a payment never has to be matched to an account afterwards. */
  async #payingCustomer({ accountId, name, email, stripeCustomerId }: AccountProfile): Promise<string> {
    if (stripeCustomerId !== null) {
      if (!(await this.reader.isDeleted(stripeCustomerId))) return stripeCustomerId;
      // The end of its subscription must take effect while the customer is still the account's.
      await this.scheduler.syncNow(stripeCustomerId);
    }
    const metadata = { [METADATA.account]: accountId };
    const { id } = await this.client.request('Customers: write', (stripe) =>
      stripe.customers.create({ name, email, metadata }),
    );
    const linked = await this.queries.ask('keys.linkCustomer', {
      accountId,
      customerId: id,
      replaces: stripeCustomerId,
    });
    if (!linked) throw new ApiError('not_found', 'There is no such account.');
    return linked;
  }

  async #profile({ accountId }: AccountCaller): Promise<AccountProfile> {
    const profile = await this.queries.ask('keys.profile', accountId);
    if (!profile) throw new ApiError('not_found', 'There is no such account.');
    return profile;
  }

  #audit(caller: AccountCaller, action: string, targetId: string, details: Record<string, unknown>): Promise<void> {
    const entry = { action, targetId, actor: actorOf(caller), details };
    return this.db.transaction(() => this.outbox.emit('audit.recorded', caller.accountId, entry));
  }

  #billingPage(): string {
    return `${dashboardUrlOf(this.runtime.config)}/dashboard/billing`;
  }
}
