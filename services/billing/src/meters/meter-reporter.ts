import { Injectable } from '@nestjs/common';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { messageOf } from '@tollgate/telemetry';
import { StripeEventStore } from '../stripe-events/stripe-events.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isFault } from '../stripe/stripe-fault.ts';
import { MeterStore, type Report } from './meters.store.ts';

const REPORTS_AT_ONCE = 10;
const CLAIM = 30_000;
/** Stripe refuses an identifier that it has seen, but promises that for 24 hours only. */
const SAFE_TO_REPEAT = 23 * 3_600_000;
const KEPT_FOR = 90 * 86_400_000;

/** Reports usage exactly once: a report is sent under one identifier until Stripe has it, or says it had it. */
@Injectable()
export class MeterReporter {
  constructor(
    private readonly db: Database,
    private readonly store: MeterStore,
    private readonly client: StripeClient,
    private readonly events: StripeEventStore,
    { config }: Runtime,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    pruning.keep('meter_reports', 'created_at', KEPT_FOR);
    if (!client.connected) return;
    const sender = jobs.every("Reporting to Stripe's meters", config.stripe.meterEvery, () => this.#sendSome());
    jobs.every('Preparing meter reports', config.stripe.meterEvery, () => store.cutReports().then(() => sender.wake()));
  }

  async #sendSome(): Promise<boolean> {
    const reports = await this.store.claim(REPORTS_AT_ONCE, new Date(Date.now() + CLAIM));
    // Stripe takes one call at a time for a customer's meter.
    const sending = [...Map.groupBy(reports, (report) => report.customerId).values()].map((own) =>
      this.#sendInTurn(own),
    );
    for (const result of await Promise.allSettled(sending)) if (result.status === 'rejected') throw result.reason;
    return reports.length === REPORTS_AT_ONCE;
  }

  async #sendInTurn(reports: Report[]): Promise<void> {
    try {
      for (let report = reports.shift(); report; report = reports.shift()) await this.#send(report);
    } finally {
      for (const untried of reports) await this.store.putBack(untried, new Date());
    }
  }

  async #send(report: Report): Promise<void> {
    const { reportId, customerId, meter, units, createdAt, unsureSince } = report;
    const beganAt = new Date();
    if (unsureSince && beganAt.getTime() - unsureSince.getTime() > SAFE_TO_REPEAT) {
      return this.#hold(
        report,
        'Stripe may have taken it a day ago, and would now count it twice. Retry only if it has not.',
      );
    }
    try {
      await this.client.call((stripe) =>
        stripe.billing.meterEvents.create({
          event_name: meter,
          identifier: reportId,
          timestamp: Math.floor(createdAt.getTime() / 1_000),
          payload: { stripe_customer_id: customerId, value: String(units) },
        }),
      );
    } catch (error) {
      if (!isFault(error, 'refused', 'missing')) {
        const declined = isFault(error, 'busy', 'unauthorised');
        await this.store.putBack({ ...report, unsureSince: unsureSince ?? (declined ? null : beganAt) }, new Date());
        throw error;
      }
      if (!error.message.includes('already exists with identifier')) return this.#hold(report, messageOf(error));
    }
    await this.store.remove(report);
  }

  #hold(report: Report, cause: string): Promise<void> {
    const { reportId, customerId, units, meter } = report;
    return this.db.transaction(async () => {
      await this.store.putBack(report, null);
      await this.events.add(
        { eventId: null, type: 'meter_report', objectId: reportId, customerId },
        { reason: 'meter_report', detail: `A report of ${units} to the meter ${meter} is held. ${cause}` },
      );
    });
  }
}
