import { hash } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Jobs, Runtime } from '@tollgate/runtime';
import { CustomerStore } from '../customers/customers.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { EVENT_TYPES, eventReference } from '../stripe/event-reference.ts';
import { StripeInbox } from './stripe-inbox.ts';
import { TaskStore, type TaskName } from '../stripe/tasks.store.ts';

const RETRY_DELAY_MS = 60_000;
/** An event can appear in Stripe's list some time after its `created`. */
const EVENT_OVERLAP_MS = 600_000;
/** A session can be completed a day after it was created. */
const SESSION_OVERLAP_MS = 2 * 86_400_000;

/** Recovers from missed webhooks: often by listing Stripe's events, and now and then by syncing every customer. */
@Injectable()
export class Reconciliation implements OnModuleInit {
  #registeredSettings: string | undefined;

  constructor(
    private readonly client: StripeClient,
    private readonly reader: StripeReader,
    private readonly inbox: StripeInbox,
    private readonly customers: CustomerStore,
    private readonly tasks: TaskStore,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    const interval = (): number => Math.min(runtime.config.stripe.catchUpEvery, 10_000);
    if (client.connected) jobs.every('Reconciling with Stripe', interval, () => this.#runDue());
  }

  async onModuleInit(): Promise<void> {
    if (this.client.connected) await this.#registerTasks();
  }

  /** Makes both tasks due when the settings that they depend on have changed, by a restart or a reload. */
  async #registerTasks(): Promise<void> {
    const { plans, stripe } = this.runtime.config;
    const settings = hash('sha256', JSON.stringify([plans, stripe]));
    if (settings === this.#registeredSettings) return;
    await this.tasks.register('catch_up', settings);
    await this.tasks.register('reconcile', settings);
    this.#registeredSettings = settings;
  }

  /** Schedules a background sync of every customer, including those of recent checkouts. */
  async reconcile(): Promise<void> {
    const beganAt = Date.now();
    const since = (await this.tasks.coveredUntil('reconcile')) - SESSION_OVERLAP_MS;
    await this.reader.eachCompletedSession(since, async ({ customerId, subscriptionId, creditsPlan }) => {
      if (customerId && (subscriptionId ?? creditsPlan)) await this.customers.ensure(customerId);
    });
    await this.customers.makeAllDue();
    await this.tasks.finish('reconcile', beganAt, beganAt + this.runtime.config.stripe.reconcileEvery);
  }

  async #catchUp(): Promise<void> {
    const beganAt = Date.now();
    const since = (await this.tasks.coveredUntil('catch_up')) - EVENT_OVERLAP_MS;
    await this.reader.eachEvent(since, EVENT_TYPES, (event) => this.inbox.receive(eventReference.parse(event)));
    await this.tasks.finish('catch_up', beganAt, beganAt + this.runtime.config.stripe.catchUpEvery);
  }

  async #runDue(): Promise<void> {
    await this.#registerTasks();
    const due = await this.tasks.claim(new Date(Date.now() + RETRY_DELAY_MS));
    const run = (name: TaskName): Promise<void> => (name === 'catch_up' ? this.#catchUp() : this.reconcile());
    for (const result of await Promise.allSettled(due.map(run))) if (result.status === 'rejected') throw result.reason;
  }
}
