import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import type Stripe from 'stripe';
import { z } from 'zod';
import { fromStripeAmount } from '../stripe/amounts.ts';
import { METADATA, reference, type Subscription } from '../stripe/objects.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { StripeWriter } from '../stripe/stripe-writer.ts';
import type { Bundle } from '../subscriptions/bundles.ts';
import { itemChanges, itemOf } from '../subscriptions/plan-change.ts';

export interface PriceChange {
  subscription: Subscription;
  /** The items of its present plan. Any others stay. */
  replaced: Subscription['items'];
  bundle: Bundle;
  endsTrial: boolean;
}

const updated = z.object({
  pending_update: z.object({}).nullish(),
  latest_invoice: z.object({
    id: z.string(),
    amount_due: z.int(),
    currency: z.string(),
    hosted_invoice_url: z.string().nullish(),
  }),
});

type UpgradeParams = Pick<Stripe.SubscriptionUpdateParams, 'items' | 'trial_end'> & {
  proration_behavior: 'always_invoice';
  billing_cycle_anchor?: { type: 'now' };
};

function upgradeParams({ subscription, replaced, bundle, endsTrial }: PriceChange): UpgradeParams {
  const dropsMeteredPrice = replaced.some(
    ({ metered, priceId }) => metered && !bundle.some((one) => one.priceId === priceId),
  );
  // In classic billing mode, the usage of a price that is dropped is invoiced only if the period ends with it.
  const restarts = dropsMeteredPrice && subscription.classicBilling && !endsTrial;
  return {
    items: itemChanges(replaced, bundle),
    proration_behavior: 'always_invoice',
    billing_cycle_anchor: restarts ? { type: 'now' } : undefined,
    trial_end: endsTrial ? 'now' : undefined,
  };
}

const idOf = (object: unknown): string => reference.parse(object) ?? '';

/** Carries out a change of prices in Stripe. */
@Injectable()
export class SubscriptionUpdates {
  constructor(
    private readonly client: StripeClient,
    private readonly writer: StripeWriter,
  ) {}

  /** What an upgrade would charge now. */
  async preview(change: PriceChange): Promise<number> {
    const { items, ...details } = upgradeParams(change);
    const { amount_due, currency } = await this.client.request('Invoices: read', (stripe) =>
      stripe.invoices.createPreview({
        subscription: change.subscription.subscriptionId,
        subscription_details: {
          ...details,
          items: items?.map(({ id, price, quantity, deleted }) => ({ id, price, quantity, deleted })),
        },
      }),
    );
    return fromStripeAmount(amount_due, currency);
  }

  /** Stripe changes nothing until the invoice is paid. `invoiceUrl` is set while it is not. */
  async upgrade(change: PriceChange): Promise<{ amountDueMinor: number; invoiceUrl: string | null; pending: boolean }> {
    const { subscription } = change;
    const params = upgradeParams(change);
    await this.withdraw(subscription);
    // A pending update cannot remove an item, and one that lapses discards the usage on its invoice.
    const canWait = !params.items?.some(({ deleted }) => deleted) && !subscription.items.some(({ metered }) => metered);
    const payment_behavior = canWait ? 'pending_if_incomplete' : 'error_if_incomplete';
    const { pending_update, latest_invoice: invoice } = updated.parse(
      await this.client.request('Subscriptions: write', (stripe) =>
        stripe.subscriptions.update(subscription.subscriptionId, {
          ...params,
          payment_behavior,
          expand: ['latest_invoice'],
        }),
      ),
    );
    const amountDueMinor =
      invoice.id === subscription.latestInvoiceId ? 0 : fromStripeAmount(invoice.amount_due, invoice.currency);
    const pending = pending_update != null;
    return { amountDueMinor, invoiceUrl: pending ? (invoice.hosted_invoice_url ?? null) : null, pending };
  }

  /** Stripe makes the change at the period's end, whether or not Tollgate is running then. */
  async schedule({ subscription, replaced, bundle }: PriceChange, accountId: string): Promise<void> {
    await this.withdraw(subscription);
    await this.client.request('Subscriptions: write', async (stripe) => {
      const { id, phases } = await stripe.subscriptionSchedules.create({
        from_subscription: subscription.subscriptionId,
      });
      const [current] = phases;
      if (!current) throw new Error('Stripe made a schedule with no phase');
      const items = current.items.map(({ price, quantity }) => ({
        price: idOf(price),
        quantity: quantity ?? undefined,
      }));
      const kept = items.filter(({ price }) => !replaced.some(({ priceId }) => priceId === price));
      // Stripe drops any setting that a schedule's phase does not state again.
      const carried = {
        discounts: current.discounts.map(({ discount, coupon }) =>
          discount ? { discount: idOf(discount) } : { coupon: idOf(coupon) },
        ),
        default_tax_rates: current.default_tax_rates?.map(idOf),
      };
      await stripe.subscriptionSchedules.update(id, {
        metadata: { [METADATA.account]: accountId },
        end_behavior: 'release',
        proration_behavior: 'none',
        phases: [
          {
            ...carried,
            items,
            start_date: current.start_date,
            end_date: current.end_date,
            trial_end: current.trial_end ?? undefined,
          },
          // Short, so that the schedule soon lets go of the subscription, which then goes on at these prices.
          {
            ...carried,
            items: [...bundle.map((price) => itemOf(price, replaced)), ...kept],
            duration: { interval: 'day', interval_count: 1 },
          },
        ],
      });
    });
  }

  /** Drops the change that is waiting, if there is one. */
  async withdraw({ schedule, pendingUpdate }: Subscription): Promise<void> {
    if (schedule?.isOperators)
      throw new ApiError('conflict', 'Support has scheduled changes to this subscription. Ask them to change it.');
    if (pendingUpdate?.invoiceId) await this.writer.voidInvoice(pendingUpdate.invoiceId);
    if (schedule)
      await this.client.request('Subscriptions: write', (stripe) =>
        stripe.subscriptionSchedules.release(schedule.scheduleId),
      );
  }
}
