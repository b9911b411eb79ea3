import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Jobs, type Job } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import { inSpan, linksTo, messageOf, SpanKind, SpanStatusCode, type Span } from '@tollgate/telemetry';
import { CustomerSync } from '../customers/customer-sync.ts';
import { MeterStore } from '../meters/meters.store.ts';
import { StripeClient } from '../stripe/stripe-client.ts';
import { isTransient, retryDelay } from '../stripe/stripe-error.ts';
import { StripeReader } from '../stripe/stripe-reader.ts';
import { triggersSync, type EventReference } from '../stripe/event-reference.ts';
import { CUSTOMER_ALERT_REASONS, type Alert } from '../event-log/alerts.ts';
import { EventLogStore, type EventRow } from '../event-log/event-log.store.ts';

const EVENT_BATCH_SIZE = 8;
const LEASE_MS = 30_000;
const MAX_ATTEMPTS = 8;
/** Longer than Stripe will send an event again. */
const RETENTION_MS = 90 * 86_400_000;

const NO_CUSTOMER: Alert = {
  reason: 'unknown_customer',
  detail: 'It names no Stripe customer. A Payment Link for credit must always create one.',
};

/** Stores each event before acknowledging it, and then processes it, with retries. */
@Injectable()
export class StripeInbox {
  readonly #job: Job | undefined;

  constructor(
    private readonly db: Database,
    private readonly store: EventLogStore,
    private readonly client: StripeClient,
    private readonly reader: StripeReader,
    private readonly sync: CustomerSync,
    private readonly meters: MeterStore,
    jobs: Jobs,
    pruning: Pruning,
  ) {
    if (client.connected) this.#job = jobs.every('Handling Stripe events', 1_000, () => this.#handleBatch());
    pruning.keep('stripe_events', 'received_at', RETENTION_MS);
  }

  async receive(event: EventReference): Promise<void> {
    if (event.live !== this.client.live) {
      const detail = `It is a ${event.live ? 'live' : 'test'} event, and STRIPE_SECRET_KEY is of the other mode.`;
      await this.store.add({ ...event, eventId: `${event.eventId}.other-mode` }, { reason: 'wrong_mode', detail });
    } else if (triggersSync(event.type)) {
      await this.store.add(event);
      this.#job?.wake();
    } else if (event.type.startsWith('v1.billing.meter.')) {
      const detail = "Stripe could not count some reported usage. The meter's page in Stripe says why.";
      await this.store.add({ ...event, objectId: null }, { reason: 'meter_report', detail });
    } else {
      const detail = 'Tollgate has no use for this type. Remove it from the endpoint in Stripe.';
      await this.store.addOnce(event, { reason: 'unknown_type', detail });
    }
  }

  retry(id: string): Promise<EventRow> {
    return this.db.transaction(async () => {
      const row = await this.#get(id);
      if (row.reason === 'meter_report' && row.objectId && (await this.meters.release(row.objectId))) {
        return this.store.setStatus(row, 'dismissed');
      }
      if (row.reason !== null && !CUSTOMER_ALERT_REASONS.some((reason) => reason === row.reason)) {
        throw new ApiError('conflict', 'Trying this again would change nothing. Dismiss it instead.');
      }
      this.db.afterCommit(() => this.#job?.wake());
      return this.store.setStatus(row, 'pending');
    });
  }

  async dismiss(id: string): Promise<EventRow> {
    const row = await this.#get(id);
    if (row.status === 'pending') throw new ApiError('conflict', 'This event is still being handled.');
    return row.status === 'attention' ? this.store.setStatus(row, 'dismissed') : row;
  }

  async #get(id: string): Promise<EventRow> {
    const row = await this.store.find(id);
    if (!row) throw new ApiError('not_found', 'There is no such Stripe event.');
    return row;
  }

  async #handleBatch(): Promise<boolean> {
    const rows = await this.store.claim(EVENT_BATCH_SIZE, new Date(Date.now() + LEASE_MS));
    // One sync of a customer covers all of its events that were stored before the sync began.
    const groups = Map.groupBy(rows, (row) => row.customerId ?? row.objectId);
    await Promise.all([...groups.values()].map((group) => this.#traced(group)));
    return rows.length === EVENT_BATCH_SIZE;
  }

  /** The work belongs to the trace of the first event, and is linked to those of the others. */
  #traced(rows: EventRow[]): Promise<void> {
    const [parent, ...others] = rows.map((row) => row.traceparent);
    const attributes = {
      'tollgate.stripe.event_ids': rows.map((row) => row.eventId),
      'tollgate.stripe.event_types': rows.map((row) => row.type),
    };
    const settings = { kind: SpanKind.CONSUMER, parent, links: linksTo(others), attributes };
    return inSpan('process Stripe events', settings, (span) => this.#handle(rows, span));
  }

  async #handle(rows: EventRow[], span: Span): Promise<void> {
    const attempts = Math.min(...rows.map((row) => row.attempts));
    const objectId = rows[0]?.objectId;
    let customerId = rows[0]?.customerId ?? null;
    try {
      customerId ??= objectId ? await this.reader.customerOf(objectId) : null;
      if (customerId !== null) return await this.store.recordSync(customerId, await this.sync.run(customerId), rows);
      // Guests who buy something else on the same Stripe account are no concern of Tollgate's.
      const isPurchase = objectId ? await this.reader.isPurchase(objectId) : false;
      await this.store.settle(rows, null, isPurchase ? NO_CUSTOMER : undefined);
    } catch (error) {
      const detail = messageOf(error);
      span.setStatus({ code: SpanStatusCode.ERROR, message: detail });
      if (isTransient(error) || attempts + 1 < MAX_ATTEMPTS) {
        await this.store.postpone(rows, detail, new Date(Date.now() + retryDelay(attempts)));
      } else {
        await this.store.settle(rows, customerId, { reason: 'failed', detail });
      }
    }
  }
}
