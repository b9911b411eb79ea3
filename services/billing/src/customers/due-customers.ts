import { Injectable } from '@nestjs/common';
import { Jobs, type Job } from '@tollgate/runtime';
import { Pruning } from '@tollgate/service';
import { messageOf } from '@tollgate/telemetry';
import { StripeEventStore } from '../stripe-events/stripe-events.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isPassing, retryDelay } from '../stripe/stripe-fault.ts';
import { CustomerSync } from './customer-sync.ts';
import { CustomerStore, type CustomerRow } from './customers.store.ts';

/** Few enough to leave most of Stripe's rate limit to the operator. */
const CUSTOMERS_AT_ONCE = 3;
const CLAIM = 30_000;
/** Longer than a bank takes to confirm a payment. */
const STRANGERS_KEPT_FOR = 35 * 86_400_000;

/** Reads the customers whose time has come. A deadline therefore suspends only once Stripe has confirmed the debt. */
@Injectable()
export class DueCustomers {
  readonly #job: Job | undefined;

  constructor(
    private readonly customers: CustomerStore,
    private readonly sync: CustomerSync,
    private readonly events: StripeEventStore,
    client: StripeClient,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    if (client.connected) this.#job = jobs.every('Reading customers from Stripe', 1_000, () => this.#readSome());
    pruning.keep('customers', 'stranger_since', STRANGERS_KEPT_FOR);
  }

  wake(): void {
    this.#job?.wake();
  }

  async read(customerId: string): Promise<void> {
    await this.events.recordReading(customerId, await this.sync.run(customerId));
  }

  async #readSome(): Promise<boolean> {
    const due = await this.customers.claimDue(CUSTOMERS_AT_ONCE, new Date(Date.now() + CLAIM));
    const results = await Promise.allSettled(due.map((customer) => this.#readOrPostpone(customer)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    return due.length === CUSTOMERS_AT_ONCE;
  }

  async #readOrPostpone({ customerId, failures }: CustomerRow): Promise<void> {
    try {
      await this.read(customerId);
    } catch (error) {
      await this.customers.postpone(customerId, new Date(Date.now() + retryDelay(failures)));
      if (!isPassing(error))
        await this.events.recordReading(customerId, [{ reason: 'failed', detail: messageOf(error) }]);
      throw error;
    }
  }
}
