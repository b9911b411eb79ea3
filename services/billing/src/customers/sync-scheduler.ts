import { Injectable } from '@nestjs/common';
import { Jobs, type Job } from '@tollgate/runtime';
import { Pruning } from '@tollgate/service';
import { messageOf } from '@tollgate/telemetry';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isTransient, retryDelay } from '../stripe/stripe-error.ts';
import { CustomerSync } from './customer-sync.ts';
import { CustomerStore, type CustomerRow } from './customers.store.ts';

/** Few enough to leave most of Stripe's rate limit to the operator. */
const SYNC_CONCURRENCY = 3;
const LEASE_MS = 30_000;
/** Longer than a bank takes to confirm a payment. */
const UNLINKED_RETENTION_MS = 35 * 86_400_000;

/** Syncs the customers that are due. A dunning deadline therefore suspends only after Stripe confirms the debt. */
@Injectable()
export class SyncScheduler {
  readonly #job: Job | undefined;

  constructor(
    private readonly customers: CustomerStore,
    private readonly sync: CustomerSync,
    private readonly events: EventLogStore,
    client: StripeClient,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    if (client.connected) this.#job = jobs.every('Reading customers from Stripe', 1_000, () => this.#syncDue());
    pruning.keep('customers', 'stranger_since', UNLINKED_RETENTION_MS);
  }

  wake(): void {
    this.#job?.wake();
  }

  async syncNow(customerId: string): Promise<void> {
    await this.events.recordSync(customerId, await this.sync.run(customerId));
  }

  async #syncDue(): Promise<boolean> {
    const due = await this.customers.claimDue(SYNC_CONCURRENCY, new Date(Date.now() + LEASE_MS));
    const results = await Promise.allSettled(due.map((customer) => this.#syncOrPostpone(customer)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    return due.length === SYNC_CONCURRENCY;
  }

  async #syncOrPostpone({ customerId, failures }: CustomerRow): Promise<void> {
    try {
      await this.syncNow(customerId);
    } catch (error) {
      await this.customers.postpone(customerId, new Date(Date.now() + retryDelay(failures)));
      if (!isTransient(error))
        await this.events.recordSync(customerId, [{ reason: 'failed', detail: messageOf(error) }]);
      throw error;
    }
  }
}
