import { AsyncLocalStorage } from 'node:async_hooks';
import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { messageOf } from '@tollgate/telemetry';
import { EventLogStore } from '../event-log/event-log.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isStripeError } from '../stripe/stripe-error.ts';
import { MeterStore, type Report } from './meters.store.ts';

const REPORT_BATCH_SIZE = 10;
const LEASE_MS = 30_000;
/** Stripe refuses an identifier that it has seen, but promises that for 24 hours only. */
const DEDUPLICATION_WINDOW_MS = 23 * 3_600_000;
const RETENTION_MS = 90 * 86_400_000;

/** Reports usage exactly once: a report is retried under one identifier until Stripe accepts it or calls it a duplicate. */
@Injectable()
export class MeterReporter {
  /** A report must be committed before it is sent, so it cannot join a request's transaction. */
  readonly #outsideTransaction = AsyncLocalStorage.snapshot();

  constructor(
    private readonly db: Database,
    private readonly store: MeterStore,
    private readonly client: StripeClient,
    private readonly events: EventLogStore,
    runtime: Runtime,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    pruning.keep('meter_reports', 'created_at', RETENTION_MS);
    if (!client.connected) return;
    const interval = (): number => runtime.config.stripe.meterEvery;
    const sender = jobs.every("Reporting to Stripe's meters", interval, () => this.#sendBatch());
    jobs.every('Preparing meter reports', interval, () => store.createReports().then(() => sender.wake()));
  }

  /** Sends the customer's reports now, since Stripe bills none that come after their price has left the subscription. */
  async flush(customerId: string): Promise<void> {
    await this.#sendInTurn(await this.store.claim(REPORT_BATCH_SIZE, new Date(Date.now() + LEASE_MS), customerId));
    if (await this.store.hasWaiting(customerId))
      throw new ApiError('service_unavailable', 'Usage is still being reported to Stripe. Try again shortly.');
  }

  /** Also reports what the account has used since the last report. */
  async flushAccount(accountId: string, customerId: string): Promise<void> {
    await this.#outsideTransaction(async () => {
      await this.store.createReports(accountId);
      await this.flush(customerId);
    });
  }

  async #sendBatch(): Promise<boolean> {
    const reports = await this.store.claim(REPORT_BATCH_SIZE, new Date(Date.now() + LEASE_MS));
    // Stripe allows one concurrent request for each customer's meter.
    const sending = [...Map.groupBy(reports, (report) => report.customerId).values()].map((own) =>
      this.#sendInTurn(own),
    );
    for (const result of await Promise.allSettled(sending)) if (result.status === 'rejected') throw result.reason;
    return reports.length === REPORT_BATCH_SIZE;
  }

  async #sendInTurn(reports: Report[]): Promise<void> {
    try {
      for (let report = reports.shift(); report; report = reports.shift()) await this.#send(report);
    } finally {
      for (const untried of reports) await this.store.reschedule(untried, new Date());
    }
  }

  async #send(report: Report): Promise<void> {
    const { reportId, customerId, meter, units, createdAt, unsureSince } = report;
    const beganAt = new Date();
    if (unsureSince && beganAt.getTime() - unsureSince.getTime() > DEDUPLICATION_WINDOW_MS) {
      return this.#hold(
        report,
        'Stripe may have taken it a day ago, and would now count it twice. Retry only if it has not.',
      );
    }
    try {
      await this.client.request('Billing Meter Events: write', (stripe) =>
        stripe.billing.meterEvents.create({
          event_name: meter,
          identifier: reportId,
          timestamp: Math.floor(createdAt.getTime() / 1_000),
          payload: { stripe_customer_id: customerId, value: String(units) },
        }),
      );
    } catch (error) {
      if (!isStripeError(error, 'refused', 'missing')) {
        const declined = isStripeError(error, 'rate_limited', 'unauthorised', 'forbidden');
        await this.store.reschedule({ ...report, unsureSince: unsureSince ?? (declined ? null : beganAt) }, new Date());
        throw error;
      }
      if (!error.message.includes('already exists with identifier')) return this.#hold(report, messageOf(error));
    }
    await this.store.remove(report);
  }

  #hold(report: Report, cause: string): Promise<void> {
    const { reportId, customerId, units, meter } = report;
    return this.db.transaction(async () => {
      await this.store.reschedule(report, null);
      await this.events.add(
        { eventId: null, type: 'meter_report', objectId: reportId, customerId },
        { reason: 'meter_report', detail: `A report of ${units} to the meter ${meter} is held. ${cause}` },
      );
    });
  }
}
