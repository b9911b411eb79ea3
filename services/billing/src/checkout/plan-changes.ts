import { Injectable } from '@nestjs/common';
import { actorOf, ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { SyncScheduler } from '../customers/sync-scheduler.ts';
import { MeterReporter } from '../meters/meter-reporter.ts';
import type { Price } from '../stripe/objects.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { BillingStatusStore, type BillingStatusRow } from '../subscriptions/billing-status.store.ts';
import type { Candidate } from '../subscriptions/billing-status.ts';
import { areCompatible, type Bundle } from '../subscriptions/bundles.ts';
import { isLive, planListing } from '../subscriptions/phases.ts';
import { invoiceMeaning, sinceLastPayment } from '../subscriptions/debts.ts';
import { isUpgrade } from '../subscriptions/plan-change.ts';
import { iso } from '../subscriptions/subscription-events.ts';
import type { NewPlanChange, PlanChangeView } from './billing.schemas.ts';
import { PlansForSale } from './plans-for-sale.ts';
import { SingleSubscription } from './single-subscription.ts';
import { SubscriptionUpdates, type PriceChange } from './subscription-updates.ts';

function noSubscription(): ApiError {
  return new ApiError('conflict', 'The account has no live subscription to change. Open a checkout instead.');
}

/** Of a plan's bundles, one in the subscription's currency, and of its interval if there is one. */
function bundleLike(bundles: Bundle[], current: Price, field: string): Bundle {
  const bundle =
    bundles.find(([price]) => areCompatible(price, current)) ??
    bundles.find(([price]) => price.currency === current.currency);
  if (bundle) return bundle;
  throw new ApiError(
    'invalid_request',
    `${field}: is not sold in ${current.currency}, and a subscription cannot change its currency.`,
  );
}

function requireChangeable({ source, state }: Candidate, { billingStatus }: BillingStatusRow): void {
  // Stripe would give credit for time that was never paid for.
  if (state.phase !== 'paid' || state.suspendsAt !== null || billingStatus.suspended || source.collectionPaused)
    throw new ApiError('conflict', 'The subscription is paused, or has a payment outstanding. Settle that first.');
  if (state.cancelAt !== null)
    throw new ApiError('conflict', 'The subscription is set to end. Undo that in the billing portal first.');
}

/** Moves a live subscription to another plan: upward at once and prorated, and otherwise at the period's end. */
@Injectable()
export class PlanChanges {
  constructor(
    private readonly db: Database,
    private readonly client: StripeClient,
    private readonly forSale: PlansForSale,
    private readonly statuses: BillingStatusStore,
    private readonly single: SingleSubscription,
    private readonly updates: SubscriptionUpdates,
    private readonly reporter: MeterReporter,
    private readonly scheduler: SyncScheduler,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  async change(caller: AccountCaller, input: NewPlanChange): Promise<PlanChangeView> {
    this.client.requireConnected();
    const plan = this.forSale.plan(caller, input.plan);
    if (plan.billing !== 'subscription')
      throw new ApiError(
        'invalid_request',
        'plan: must be a subscription plan. For credit, cancel the subscription and open a checkout.',
      );
    this.forSale.requireListed(plan, input.priceId);
    const row = await this.statuses.find(caller.accountId);
    if (!row || row.billingStatus.customerDeleted) throw noSubscription();
    const [live] = await this.single.current(row.customerId, row.billingStatus);
    if (!live || !isLive(live.state)) throw noSubscription();

    const { source: subscription, state } = live;
    const listed = subscription.items.filter(({ priceId }) => planListing(priceId, this.runtime.config) !== undefined);
    const replaced = listed.length > 0 ? listed : subscription.items;
    const [current] = replaced;
    if (!current) throw noSubscription();
    const stays =
      input.plan === state.plan &&
      (input.priceId === undefined || listed.some(({ priceId }) => priceId === input.priceId));
    let result: Omit<PlanChangeView, 'plan' | 'preview' | 'currency'>;
    if (stays) {
      if (!input.preview) await this.updates.withdraw(subscription);
      result = { priceId: state.priceId, status: 'unchanged', effectiveAt: null, amountDueMinor: 0, invoiceUrl: null };
    } else {
      const bundle = bundleLike(
        await this.forSale.bundles(plan, input.priceId),
        current,
        input.priceId ? 'priceId' : 'plan',
      );
      requireChangeable(live, row);
      // A running trial ends if the new plan offers none.
      const change = { subscription, replaced, bundle, endsTrial: state.trialEndsAt !== null && plan.trialDays === 0 };
      if (isUpgrade(replaced, bundle)) {
        result = await this.#upgrade(caller.accountId, row.customerId, change, input.preview);
      } else {
        if (!input.preview) await this.updates.schedule(change, caller.accountId);
        result = {
          priceId: bundle[0].priceId,
          status: 'scheduled',
          effectiveAt: iso(state.period?.end),
          amountDueMinor: 0,
          invoiceUrl: null,
        };
      }
    }
    if (!input.preview)
      await this.#record(caller, row.customerId, subscription.subscriptionId, { plan: input.plan, ...result });
    return { plan: input.plan, preview: input.preview, currency: current.currency, ...result };
  }

  async #upgrade(
    accountId: string,
    customerId: string,
    change: PriceChange,
    preview: boolean,
  ): Promise<Omit<PlanChangeView, 'plan' | 'preview' | 'currency'>> {
    if (change.subscription.sendsInvoices)
      throw new ApiError(
        'conflict',
        'This subscription is paid by invoices that are sent to you. Ask support to upgrade it.',
      );
    // A renewal stays a draft for an hour. An upgrade would be credited with its price, and then count as the last payment.
    if (sinceLastPayment(change.subscription.invoices).some((invoice) => invoiceMeaning(invoice) === 'not_issued'))
      throw new ApiError(
        'conflict',
        'The renewal has yet to be charged, which takes about an hour. Upgrade after that.',
      );
    const changed = {
      priceId: change.bundle[0].priceId,
      status: 'changed',
      effectiveAt: iso(Date.now()),
      invoiceUrl: null,
    } as const;
    if (preview) return { ...changed, amountDueMinor: await this.updates.preview(change) };
    if (change.replaced.some(({ metered }) => metered)) await this.reporter.flushAccount(accountId, customerId);
    const { pending, ...invoice } = await this.updates.upgrade(change);
    return { ...changed, ...invoice, ...(pending && { status: 'payment_required', effectiveAt: null }) };
  }

  async #record(
    caller: AccountCaller,
    customerId: string,
    targetId: string,
    { plan, priceId, status }: Pick<PlanChangeView, 'plan' | 'priceId' | 'status'>,
  ): Promise<void> {
    // Stripe has the change, and its events bring it here too, so a sync that fails must not fail the request.
    await this.scheduler
      .syncNow(customerId)
      .catch((err: unknown) => this.runtime.log.warn({ err }, 'A plan change waits for its event'));
    const entry = {
      action: 'billing.plan_change_requested',
      targetId,
      actor: actorOf(caller),
      details: { plan, priceId, status },
    };
    await this.db.transaction(() => this.outbox.emit('audit.recorded', caller.accountId, entry));
  }
}
