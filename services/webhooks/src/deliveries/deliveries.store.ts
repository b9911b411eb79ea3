import { Injectable } from '@nestjs/common';
import { ApiError, INSTALLATION, newId } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Pruning } from '@tollgate/service';
import type { Subscriber } from '../endpoints/endpoints.store.ts';
import { serializePayload, type PayloadFields } from '../protocol/payload.ts';
import type { DeliverySearch, FailureReplay } from './deliveries.schemas.ts';

export interface OutgoingEvent {
  eventId: string;
  accountId: string;
  type: string;
  /** JSON. */
  data: string;
  occurredAt: Date;
  traceparent: string | undefined;
  bulk?: boolean;
}

/** Rows also carry the other fields of `deliverySummary`, which no code here reads. */
export interface DeliveryRow {
  deliveryId: string;
  endpointId: string;
}

/** A queued delivery's `due_at` only orders its endpoint's queue. Bulk deliveries are put this far back in it. */
const BULK_OFFSET_MS = 86_400_000;

const queuePosition = (bulk: boolean | undefined): Date => new Date(Date.now() + (bulk ? BULK_OFFSET_MS : 0));

/** `$1` is the owner, and `$2` the time. */
const SUMMARY_COLUMNS = `delivery_id, endpoint_id, event_id, v.type AS event_type, d.status, d.attempt_count, d.created_at,
  nullif(v.account_id, '${INSTALLATION}') AS account_id, d.attempts -> -1 AS last_attempt,
  CASE WHEN d.queued THEN least(d.due_at, $2) ELSE d.due_at END AS next_attempt_at`;
const FROM_OWNERS_DELIVERIES = `FROM webhooks.deliveries d JOIN webhooks.endpoints e USING (endpoint_id)
  JOIN webhooks.events v USING (event_id) WHERE d.owner_id = $1`;

@Injectable()
export class DeliveryStore {
  constructor(
    private readonly db: Database,
    runtime: Runtime,
    pruning: Pruning,
  ) {
    pruning.keep('events', 'kept_from', () => runtime.config.webhooks.retention);
  }

  /** A delivery to a disabled endpoint is stored as failed, so that it can be replayed later. */
  async add(event: OutgoingEvent, endpoints: Subscriber[]): Promise<string[]> {
    const { eventId, accountId, type, data, traceparent, occurredAt } = event;
    const rows = endpoints.map(({ endpointId, ownerId, enabled }) => ({
      id: newId('dlv'),
      endpointId,
      ownerId,
      enabled,
    }));
    const added = await this.db.run(
      `WITH event AS (
         INSERT INTO webhooks.events VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING RETURNING event_id)
       INSERT INTO webhooks.deliveries (delivery_id, event_id, owner_id, endpoint_id, status, queued, due_at, created_at)
       SELECT id, event_id, "ownerId", "endpointId", CASE WHEN enabled THEN 'pending' ELSE 'failed' END, enabled,
         CASE WHEN enabled THEN $9::timestamptz END, $7
       FROM event, json_to_recordset($8) AS r (id text, "ownerId" text, "endpointId" text, enabled boolean)`,
      [
        eventId,
        accountId,
        type,
        data,
        traceparent,
        occurredAt,
        new Date(),
        JSON.stringify(rows),
        queuePosition(event.bulk),
      ],
    );
    return added > 0 ? rows.map(({ id }) => id) : [];
  }

  async get(ownerId: string, deliveryId: string): Promise<DeliveryRow & { body: string }> {
    const row = await this.db.first<DeliveryRow & PayloadFields>(
      `SELECT ${SUMMARY_COLUMNS}, d.attempts, d.owner_id, v.data, v.occurred_at ${FROM_OWNERS_DELIVERIES} AND delivery_id = $3`,
      [ownerId, new Date(), deliveryId],
    );
    if (!row) throw new ApiError('not_found', 'There is no such delivery.');
    return { ...row, body: serializePayload(row) };
  }

  list(ownerId: string, search: DeliverySearch): Promise<DeliveryRow[]> {
    const { cursor, endpointId, eventId, eventType, status, since, limit } = search;
    return this.db.rows(
      `SELECT ${SUMMARY_COLUMNS} ${FROM_OWNERS_DELIVERIES}
         AND ($9::text IS NULL OR delivery_id < $9) AND ($3::text IS NULL OR endpoint_id = $3)
         AND ($4::text IS NULL OR event_id = $4) AND ($5::text IS NULL OR v.type = $5)
         AND ($6::text IS NULL OR d.status = $6) AND ($7::timestamptz IS NULL OR d.created_at >= $7)
       ORDER BY delivery_id DESC LIMIT $8`,
      [ownerId, new Date(), endpointId, eventId, eventType, status, since && new Date(since), limit + 1, cursor],
    );
  }

  /** Oldest first, and only those of endpoints that are enabled. */
  async failures(ownerId: string, { since, endpointId }: FailureReplay, limit: number): Promise<string[]> {
    const rows = await this.db.rows<DeliveryRow>(
      `SELECT delivery_id FROM webhooks.deliveries d JOIN webhooks.endpoints e USING (endpoint_id)
       WHERE d.owner_id = $1 AND d.status = 'failed' AND d.created_at >= $2 AND e.disabled_reason IS NULL
         AND ($3::text IS NULL OR endpoint_id = $3)
       ORDER BY delivery_id LIMIT $4 FOR UPDATE OF d SKIP LOCKED`,
      [ownerId, new Date(since), endpointId, limit],
    );
    return rows.map(({ deliveryId }) => deliveryId);
  }

  /** Restarts each delivery's retry schedule. */
  async requeue(deliveryIds: string[], bulk = false): Promise<void> {
    await this.db.run(
      `WITH requeued AS (
         UPDATE webhooks.deliveries
         SET status = 'pending', queued = true, due_at = $3, claim = claim + 1, tries = 0, first_try_at = NULL
         WHERE delivery_id = ANY ($1) RETURNING event_id)
       UPDATE webhooks.events SET kept_from = $2 WHERE event_id = ANY (ARRAY (SELECT event_id FROM requeued))`,
      [deliveryIds, new Date(), queuePosition(bulk)],
    );
  }
}
