import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { EMPTY_CUSTOMER_STATE } from '../stripe/objects.ts';
import { ignoring } from '../stripe/stripe-error.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { StripeWriter } from '../stripe/stripe-writer.ts';
import { BillingStatusStore } from '../subscriptions/billing-status.store.ts';
import {
  candidatesOf,
  EMPTY_BILLING_STATUS,
  type BillingStatus,
  type Candidate,
} from '../subscriptions/billing-status.ts';
import { isFirstPaymentClearing, isOwed } from '../subscriptions/debts.ts';
import { isLive, isRunning } from '../subscriptions/phases.ts';

export function alreadySubscribed(): ApiError {
  return new ApiError(
    'conflict',
    'The account has a subscription. Pay for it, change it or cancel it on the billing page.',
  );
}

/** Keeps a customer to one subscription and one trial. It asks Stripe, as the events may not have come yet. */
@Injectable()
export class SingleSubscription {
  constructor(
    private readonly reader: StripeReader,
    private readonly writer: StripeWriter,
    private readonly statuses: BillingStatusStore,
    private readonly queries: Queries,
    private readonly runtime: Runtime,
  ) {}

  /**
   * Leaves the session that `create` makes as the only one that can start a subscription. It takes no lock: of two
   * requests at once, the one with the newer session sees the older session, and expires it.
   */
  async openCheckout<Session extends { id: string }>(
    accountId: string,
    customerId: string,
    create: (hasSubscribed: boolean) => Promise<Session>,
  ): Promise<Session> {
    const status = (await this.statuses.find(accountId))?.billingStatus ?? EMPTY_BILLING_STATUS;
    const before = await this.current(customerId, status);
    if (before.some(({ state }) => isLive(state))) throw alreadySubscribed();
    if (before.some(({ source }) => isFirstPaymentClearing(source)))
      throw new ApiError(
        'conflict',
        "The bank has yet to confirm the payment for the account's subscription. That can take days.",
      );
    for (const candidate of before.filter(({ source }) => isRunning(source))) await this.#cancelUnstarted(candidate);

    const session = await create(status.hasSubscribed || before.some(({ state }) => state.phase === 'ended'));
    try {
      await this.#expireOlder(customerId, session.id);
      // An older checkout may have been paid before it could be expired.
      const after = await this.current(customerId, status);
      if (after.length > before.length || after.some(({ source }) => isRunning(source))) throw alreadySubscribed();
      return session;
    } catch (error) {
      // Nobody has its address, so it is harmless if this fails too.
      await this.writer.expireCheckout(session.id).catch(() => undefined);
      throw error;
    }
  }

  /** The account's subscriptions as Stripe has them now, without their disputes. The one that decides comes first. */
  async current(customerId: string, status: BillingStatus): Promise<Candidate[]> {
    const fetchedAt = Date.now();
    const subscriptions = await this.reader.subscriptions(customerId);
    const owner = subscriptions.length > 0 ? await this.queries.ask('keys.customerAccount', customerId) : null;
    const input = {
      stripeState: { ...EMPTY_CUSTOMER_STATE, subscriptions },
      fetchedAt,
      accountCreatedAt: owner ? Date.parse(owner.createdAt) : 0,
    };
    return candidatesOf(input, status, this.runtime.config);
  }

  /** A subscription whose first payment failed stays in Stripe, and would be charged beside the new one. */
  async #cancelUnstarted({ source }: Candidate): Promise<void> {
    for (const { invoiceId } of source.invoices.filter(isOwed)) await this.writer.voidInvoice(invoiceId);
    // Voiding the first invoice of an incomplete subscription ends it too.
    await this.writer.cancelSubscription(source.subscriptionId, false).catch(ignoring('refused', 'missing'));
  }

  async #expireOlder(customerId: string, sessionId: string): Promise<void> {
    const open = await this.reader.sessions(customerId, 'open');
    const position = open.findIndex((one) => one.sessionId === sessionId);
    for (const older of position === -1 ? [] : open.slice(position + 1)) {
      if (older.subscribes && older.isForTollgate) await this.writer.expireCheckout(older.sessionId);
    }
  }
}
