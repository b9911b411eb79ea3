import { Injectable } from '@nestjs/common';
import { ApiError, type Envelope } from '@tollgate/contracts';
import { Jobs, Runtime } from '@tollgate/runtime';
import { inSpan, messageOf, SpanKind } from '@tollgate/telemetry';
import { Database } from '../database/database.ts';
import { Pruning } from '../database/pruning.ts';
import { pruneHandledEvents } from './handled-events.ts';

/** The waits between attempts. An event that still fails becomes a dead letter. */
const RETRY_DELAYS_MS = [1, 5, 30, 120, 600, 1_800, 3_600].map((seconds) => seconds * 1_000);
/** An attempt that fails because another service is unavailable does not count as one. */
const OUTAGE_DELAY_MS = 2_000;
const LEASE_MS = 30_000;

export type Dispatch = (event: Envelope) => Promise<void>;

/** Runs an event's handlers in the transaction that records the event's id, so their changes are made exactly once. */
@Injectable()
export class Inbox {
  constructor(
    private readonly db: Database,
    private readonly runtime: Runtime,
    private readonly jobs: Jobs,
    pruning: Pruning,
  ) {
    pruning.every('handled_events', () => pruneHandledEvents(db, runtime.bus, pruning));
  }

  /** Wraps `dispatch`. The wrapper rejects only if an event could be neither handled nor stored for a retry. */
  wrap(dispatch: Dispatch): Dispatch {
    this.jobs.every('Retrying events', 1_000, () => this.#retryBatch(dispatch));
    return (event) => this.#attempt(event, 0, dispatch);
  }

  async #retryBatch(dispatch: Dispatch): Promise<boolean> {
    const table = `${this.db.schema}.failed_events`;
    const due = await this.db.rows<{ event: Envelope; attempts: number }>(
      `UPDATE ${table} SET retry_at = $2 WHERE event_id = ANY (ARRAY (
         SELECT event_id FROM ${table} WHERE retry_at <= $1 ORDER BY retry_at LIMIT 5 FOR UPDATE SKIP LOCKED))
       RETURNING event, attempts`,
      [new Date(), new Date(Date.now() + LEASE_MS)],
    );
    for (const { event, attempts } of due) await this.#attempt(event, attempts, dispatch);
    return due.length > 0;
  }

  async #attempt(event: Envelope, attempts: number, dispatch: Dispatch): Promise<void> {
    const { schema } = this.db;
    const attributes = { 'messaging.message.id': event.id, 'tollgate.service': schema };
    const handle = async (): Promise<void> => {
      const isNew = await this.db.run(
        `WITH retried AS (DELETE FROM ${schema}.failed_events WHERE event_id = $1)
         INSERT INTO ${schema}.handled_events VALUES ($1, $2) ON CONFLICT DO NOTHING`,
        [event.id, new Date()],
      );
      if (isNew) await dispatch(event);
      if (event.type !== 'account.erased') return;
      await this.db.run(`DELETE FROM ${schema}.failed_events WHERE event ->> 'accountId' = $1`, [event.accountId]);
    };
    try {
      const span = { kind: SpanKind.CONSUMER, parent: event.traceparent, attributes };
      await inSpan(`process ${event.type}`, span, () => this.db.transaction(handle));
    } catch (error) {
      await this.#storeFailure(event, attempts, error);
    }
  }

  async #storeFailure(event: Envelope, earlierAttempts: number, error: unknown): Promise<void> {
    const outage = error instanceof ApiError && error.code === 'service_unavailable';
    const delay = outage ? OUTAGE_DELAY_MS : RETRY_DELAYS_MS[earlierAttempts];
    const retryAt = delay === undefined ? null : new Date(Date.now() + delay);
    await this.db.run(
      `INSERT INTO ${this.db.schema}.failed_events VALUES ($1, $2, $3, $4, $5, $6)
       ON CONFLICT (event_id) DO UPDATE SET attempts = $3, error = $4, failed_at = $5, retry_at = $6`,
      [
        event.id,
        JSON.stringify(event),
        earlierAttempts + (outage ? 0 : 1),
        messageOf(error).slice(0, 1_000),
        new Date(),
        retryAt,
      ],
    );
    if (outage) return;
    const fields = { err: error, eventId: event.id, type: event.type };
    this.runtime.log.error(fields, retryAt ? 'An event failed and will be retried' : 'An event became a dead letter');
  }
}
