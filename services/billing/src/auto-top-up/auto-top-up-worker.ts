import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Pruning } from '@tollgate/service';
import { messageOf } from '@tollgate/telemetry';
import type Stripe from 'stripe';
import { monthStartOf } from '../accounts/account.ts';
import { AutoTopUpStore, type Attempt } from '../credits/auto-top-ups.store.ts';
import { AutoTopUps, type Obstacle } from '../credits/auto-top-ups.ts';
import { SyncScheduler } from '../customers/sync-scheduler.ts';
import { meaningOf } from '../stripe/statuses.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isStripeError, isTransient, retryDelay } from '../stripe/stripe-error.ts';
import { OffSessionPayments } from './off-session-payments.ts';

const POLL_INTERVAL_MS = 1_000;
const ACCOUNTS_PER_RUN = 100;
const CONCURRENCY = 5;
const LEASE_MS = 60_000;
const MAX_FAILURES = 8;
const RETENTION_MS = 400 * 86_400_000;

function causeOf({ status, last_payment_error: error }: Stripe.PaymentIntent): Obstacle {
  if (status === 'requires_action' || error?.code === 'authentication_required') return 'authentication_required';
  return error ? 'declined' : 'card_unavailable';
}

/**
 * Takes an automatic top-up through its steps: store the attempt, create a PaymentIntent, store its id, confirm it, and
 * sync the customer, which credits it. Any replica may repeat any step. Only the stored PaymentIntent is ever
 * confirmed, and Stripe lets it succeed once. An idempotency key would not do: it lasts a day, and replays a 500.
 */
@Injectable()
export class AutoTopUpWorker {
  constructor(
    private readonly store: AutoTopUpStore,
    private readonly autoTopUps: AutoTopUps,
    private readonly payments: OffSessionPayments,
    private readonly scheduler: SyncScheduler,
    private readonly queries: Queries,
    private readonly runtime: Runtime,
    client: StripeClient,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    pruning.keep('auto_top_up_attempts', 'finished_at', RETENTION_MS);
    if (client.connected) jobs.every('Topping up balances', POLL_INTERVAL_MS, () => this.#run());
  }

  async #run(): Promise<boolean> {
    const plans = Object.entries(this.runtime.config.plans).flatMap(([name, plan]) =>
      plan.billing === 'credits' ? `${name} ${plan.currency}` : [],
    );
    if (plans.length > 0) await this.#startDue(plans);
    const attempts = await this.store.claim(CONCURRENCY, new Date(Date.now() + LEASE_MS));
    const results = await Promise.allSettled(attempts.map((attempt) => this.#advanceOrPostpone(attempt)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    return attempts.length === CONCURRENCY;
  }

  async #startDue(plans: string[]): Promise<void> {
    await this.store.rearm();
    for (const accountId of await this.store.dueAccounts(plans, monthStartOf(Date.now()), ACCOUNTS_PER_RUN))
      await this.autoTopUps.start(accountId);
  }

  async #advanceOrPostpone(attempt: Attempt): Promise<void> {
    try {
      await this.#advance(attempt);
    } catch (error) {
      if (isTransient(error) || attempt.failures + 1 < MAX_FAILURES) {
        await this.store.postpone(attempt, new Date(Date.now() + retryDelay(attempt.failures)));
      } else await this.autoTopUps.escalate(attempt, messageOf(error));
      throw error;
    }
  }

  async #advance(claimed: Attempt): Promise<void> {
    const attempt = claimed.paymentId === null ? await this.#prepare(claimed) : claimed;
    if (!attempt?.paymentId) return;
    let payment = await this.payments.retrieve(attempt.paymentId);
    // Stripe may know of a top-up, a refund or a dispute that Tollgate does not, and a sync that fails would credit nothing.
    if (meaningOf('paymentIntent', payment.status) === 'ready') await this.scheduler.syncNow(attempt.customerId);
    const obstacle = await this.#obstacleTo(attempt);
    if (meaningOf('paymentIntent', payment.status) === 'ready' && !obstacle)
      payment = await this.payments.confirm(attempt.paymentId);

    const meaning = meaningOf('paymentIntent', payment.status);
    if (meaning === 'processing') return;
    if (meaning === 'paid') {
      await this.scheduler.syncNow(attempt.customerId);
      return this.autoTopUps.escalate(
        attempt,
        "The customer is no longer the account's, or the balance is in another currency.",
      );
    }
    // This throws if another replica has charged it meanwhile, and the next try then finds it paid.
    if (meaning !== 'canceled') await this.payments.cancel(attempt.paymentId);
    await this.autoTopUps.fail(attempt, obstacle ?? causeOf(payment));
  }

  /** A PaymentIntent whose id is lost here is never confirmed, so it charges nothing. */
  async #prepare(attempt: Attempt): Promise<Attempt | undefined> {
    let obstacle = await this.#obstacleTo(attempt);
    try {
      if (!obstacle) {
        const { paymentId, chargeMinor } = await this.payments.create(attempt);
        return await this.store.setPayment(attempt, paymentId, chargeMinor);
      }
    } catch (error) {
      if (!isStripeError(error, 'refused', 'missing')) throw error;
      this.runtime.log.warn({ err: error, accountId: attempt.accountId }, 'Stripe refused an automatic top-up');
    }
    obstacle ??= 'card_unavailable';
    await this.autoTopUps.fail(attempt, obstacle);
    return undefined;
  }

  async #obstacleTo(attempt: Attempt): Promise<Obstacle | undefined> {
    const owner = await this.queries.ask('keys.customerAccount', attempt.customerId);
    if (owner?.accountId !== attempt.accountId) return 'card_unavailable';
    const [account] = await this.queries.ask('keys.accounts', [attempt.accountId]);
    return account?.suspensions.length ? 'account_suspended' : this.autoTopUps.obstacleTo(attempt);
  }
}
