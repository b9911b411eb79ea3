import { Injectable } from '@nestjs/common';
import { newId } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import { currentTraceparent } from '@tollgate/telemetry';
import { CUSTOMER_ALERT_REASONS, type Alert } from './alerts.ts';
import type { EventFilter, EventStatus, Progress } from './event-log.schemas.ts';

export interface EventSubject {
  eventId: string | null;
  type: string;
  objectId: string | null;
  customerId: string | null;
}

export interface EventRow extends EventSubject {
  entryId: string;
  status: EventStatus;
  reason: Alert['reason'] | null;
  attempts: number;
  traceparent: string | null;
}

const MAX_DETAIL = 1_000;

@Injectable()
export class EventLogStore {
  constructor(private readonly db: Database) {}

  /** Adds a pending entry, or one that needs attention if there is an alert. A duplicate event is ignored. */
  async add({ eventId, type, objectId, customerId }: EventSubject, alert?: Alert): Promise<void> {
    const state = alert
      ? ['attention', alert.reason, alert.detail.slice(0, MAX_DETAIL), null]
      : ['pending', null, null, new Date()];
    await this.db.run(
      `INSERT INTO billing.stripe_events
         (entry_id, event_id, type, object_id, customer_id, status, reason, detail, retry_at, received_at, traceparent)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) ON CONFLICT DO NOTHING`,
      [newId('sev'), eventId, type, objectId, customerId, ...state, new Date(), currentTraceparent()],
    );
  }

  /** Leases due events. Another replica may claim them after `until`, in case this process dies. */
  claim(limit: number, until: Date): Promise<EventRow[]> {
    return this.db.rows(
      `UPDATE billing.stripe_events SET retry_at = $3 WHERE entry_id = ANY (ARRAY (
         SELECT entry_id FROM billing.stripe_events WHERE retry_at <= $1 ORDER BY retry_at LIMIT $2 FOR UPDATE SKIP LOCKED))
       RETURNING *`,
      [new Date(), limit, until],
    );
  }

  async settle(rows: EventRow[], customerId: string | null, alert: Alert | undefined): Promise<void> {
    await this.db.run(
      `UPDATE billing.stripe_events SET status = $2, reason = $3, detail = $4, customer_id = $5, retry_at = NULL,
         attempts = attempts + 1 WHERE entry_id = ANY ($1) AND status = 'pending'`,
      [idsOf(rows), alert ? 'attention' : 'done', alert?.reason, alert?.detail.slice(0, MAX_DETAIL), customerId],
    );
  }

  async postpone(rows: EventRow[], detail: string, retryAt: Date): Promise<void> {
    await this.db.run(
      `UPDATE billing.stripe_events SET detail = $2, retry_at = $3, attempts = attempts + 1
       WHERE entry_id = ANY ($1) AND status = 'pending'`,
      [idsOf(rows), detail.slice(0, MAX_DETAIL), retryAt],
    );
  }

  /** Resolves the customer's alerts whose cause is gone. */
  async resolveAlerts(customerId: string, stillOpen: Alert[]): Promise<void> {
    await this.db.run(
      `UPDATE billing.stripe_events SET status = 'done', reason = NULL, detail = NULL
       WHERE customer_id = $1 AND reason = ANY ($2) AND status <> 'pending' AND reason || detail <> ALL ($3)`,
      [customerId, CUSTOMER_ALERT_REASONS, stillOpen.map(({ reason, detail }) => reason + detail.slice(0, MAX_DETAIL))],
    );
  }

  /** Adds an entry, unless one of its type has the same alert already, dismissed or not. */
  addOnce(subject: EventSubject, alert: Alert): Promise<void> {
    return this.db.transaction(async () => {
      await this.db.lock(`alert:${subject.type}`);
      const sql = 'SELECT FROM billing.stripe_events WHERE type = $1 AND reason = $2 AND detail = $3 LIMIT 1';
      if (!(await this.db.first(sql, [subject.type, alert.reason, alert.detail]))) await this.add(subject, alert);
    });
  }

  /** Resolves the alerts of a reason whose detail starts with any of these texts. */
  async resolveByDetail(reason: Alert['reason'], prefixes: string[]): Promise<void> {
    await this.db.run(
      `UPDATE billing.stripe_events SET status = 'done', reason = NULL, detail = NULL WHERE reason = $1 AND detail ^@ ANY ($2)`,
      [reason, prefixes],
    );
  }

  /**
   * Completes the events that triggered a sync, and stores its alerts. Every sync raises an alert again, so it gets
   * a new entry only if it has none, dismissed or not.
   */
  recordSync(customerId: string, alerts: Alert[], rows: EventRow[] = []): Promise<void> {
    if (alerts.length === 0 && rows.length === 0) return Promise.resolve();
    return this.db.transaction(async () => {
      await this.db.lock(`findings:${customerId}`);
      // An entry that the operator retried comes first, so that it keeps its alert.
      const spare = rows.toSorted((a, b) => Number(a.reason === null) - Number(b.reason === null));
      for (const alert of alerts) {
        if (await this.#isShown(customerId, alert, rows)) continue;
        const row = spare.shift();
        if (row) await this.settle([row], customerId, alert);
        else await this.add({ eventId: null, type: 'reconciliation', objectId: null, customerId }, alert);
      }
      await this.settle(spare, customerId, undefined);
    });
  }

  /** Finds an entry by its own id or by Stripe's event id. */
  find(id: string): Promise<EventRow | undefined> {
    return this.db.first('SELECT * FROM billing.stripe_events WHERE entry_id = $1 OR event_id = $1', [id]);
  }

  setStatus({ entryId }: EventRow, status: 'pending' | 'dismissed'): Promise<EventRow> {
    return this.db.one(
      'UPDATE billing.stripe_events SET status = $2, retry_at = $3, attempts = 0 WHERE entry_id = $1 RETURNING *',
      [entryId, status, status === 'pending' ? new Date() : null],
    );
  }

  list({ status, cursor, limit }: EventFilter): Promise<EventRow[]> {
    return this.db.rows(
      `SELECT * FROM billing.stripe_events WHERE ($1::text IS NULL OR status = $1) AND ($2::text IS NULL OR entry_id < $2)
       ORDER BY entry_id DESC LIMIT $3`,
      [status, cursor, limit + 1],
    );
  }

  async pendingSince(): Promise<Date | null> {
    const sql = "SELECT min(received_at) AS since FROM billing.stripe_events WHERE status = 'pending'";
    return (await this.db.one<{ since: Date | null }>(sql)).since;
  }

  progress(): Promise<Progress> {
    return this.db.one(
      `SELECT (SELECT count(*) FROM billing.stripe_events WHERE status = 'pending') AS pending_events,
         (SELECT count(*) FROM billing.stripe_events WHERE status = 'attention') AS needing_attention,
         (SELECT count(*) FROM billing.meter_reports WHERE send_at IS NOT NULL) AS meter_reports_waiting,
         count(*) AS customers_due, count(*) FILTER (WHERE failures > 0) AS customers_failing
       FROM billing.customers WHERE due_at <= $1`,
      [new Date()],
    );
  }

  async #isShown(customerId: string, { reason, detail }: Alert, besides: EventRow[]): Promise<boolean> {
    const shown = await this.db.first(
      `SELECT FROM billing.stripe_events
       WHERE customer_id = $1 AND reason = $2 AND detail = $3 AND entry_id <> ALL ($4) LIMIT 1`,
      [customerId, reason, detail.slice(0, MAX_DETAIL), idsOf(besides)],
    );
    return shown !== undefined;
  }
}

function idsOf(rows: EventRow[]): string[] {
  return rows.map((row) => row.entryId);
}
