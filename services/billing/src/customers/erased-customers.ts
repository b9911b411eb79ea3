import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import type { Alert } from '../event-log/alerts.ts';
import { MeterReporter } from '../meters/meter-reporter.ts';
import type { StripeCustomerState } from '../stripe/objects.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { StripeWriter } from '../stripe/stripe-writer.ts';
import { isRunning, planOf } from '../subscriptions/phases.ts';
import type { CustomerRow } from './customers.store.ts';

/** Keeps the customer of an erased account from being charged unseen. */
@Injectable()
export class ErasedCustomers {
  constructor(
    private readonly reader: StripeReader,
    private readonly writer: StripeWriter,
    private readonly reporter: MeterReporter,
    private readonly runtime: Runtime,
  ) {}

  /** Expires its checkouts, and cancels its subscriptions or reports them. It is safe to repeat. */
  async close(
    { customerId, afterErasure }: CustomerRow,
    { subscriptions, sessions, deleted }: StripeCustomerState,
  ): Promise<Alert[]> {
    if (deleted) return [];
    for (const { sessionId, isForTollgate } of await this.reader.sessions(customerId, 'open')) {
      if (isForTollgate) await this.writer.expireCheckout(sessionId);
    }
    const soldByTollgate = new Set(sessions.filter((one) => one.isForTollgate).map((one) => one.subscriptionId));
    const running = subscriptions.filter(
      (one) => isRunning(one) && (planOf(one, this.runtime.config) ?? soldByTollgate.has(one.subscriptionId)),
    );
    if (afterErasure === 'report') {
      return running.map(({ subscriptionId }) => ({
        reason: 'erased_account',
        detail: `The customer's account is erased, and ${subscriptionId} still charges them. Cancel it in Stripe.`,
      }));
    }
    await this.reporter.flush(customerId);
    for (const { subscriptionId } of running) await this.writer.cancelSubscription(subscriptionId, true);
    return [];
  }
}
