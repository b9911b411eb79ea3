import { Injectable } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { PayloadFields } from '../protocol/payload.ts';
import type { Attempt, DeliveryStatus } from './attempt.schemas.ts';
import { MAX_WINDOW, type EndpointQueue, type Allocation } from './fair-scheduler.ts';

const MAX_LOGGED_ATTEMPTS = 100;

export interface ClaimedDelivery extends EndpointQueue, PayloadFields {
  deliveryId: string;
  claim: number;
  tries: number;
  firstTryAt: Date;
  dueAt: Date;
  traceparent: string | null;
  /** Null once the endpoint is disabled or deleted. */
  url: string | null;
  failing: boolean | null;
  /** Newest first. */
  sealedSecrets: string[];
}

export interface DeliveryUpdate {
  deliveryId: string;
  claim: number;
  status: DeliveryStatus;
  retryAt: Date | null;
  /** Null when nothing was sent. */
  attempt: Attempt | null;
}

/**
 * The delivery queue that all replicas share. A pending delivery is either `queued` for its endpoint, or scheduled for
 * `due_at`. Each state has its own partial index, so neither scheduled retries nor long queues slow a claim.
 * A claim is a lease that schedules the delivery: if the replica dies, it falls due again and another takes it.
 */
@Injectable()
export class QueueStore {
  constructor(private readonly db: Database) {}

  /** Queues the scheduled deliveries that have fallen due, and resolves to their number. */
  enqueueDue(limit: number): Promise<number> {
    return this.db.run(
      `UPDATE webhooks.deliveries SET queued = true WHERE delivery_id = ANY (ARRAY (
         SELECT delivery_id FROM webhooks.deliveries WHERE NOT queued AND due_at <= $1
         ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED))`,
      [new Date(), limit],
    );
  }

  /** The endpoints that have queued deliveries, in order. A loose index scan: one index probe for each. */
  queuesAfter({ ownerId, endpointId }: EndpointQueue, limit: number): Promise<EndpointQueue[]> {
    const next = (owner: string, endpoint: string): string =>
      `SELECT d.owner_id, d.endpoint_id FROM webhooks.deliveries d
       WHERE d.queued AND (d.owner_id, d.endpoint_id) > (${owner}, ${endpoint})
       ORDER BY d.owner_id, d.endpoint_id LIMIT 1`;
    return this.db.rows(
      `WITH RECURSIVE queues AS (
         (${next('$1', '$2')})
         UNION ALL SELECT n.* FROM queues l, LATERAL (${next('l.owner_id', 'l.endpoint_id')}) n)
       SELECT * FROM queues LIMIT $3`,
      [ownerId, endpointId, limit],
    );
  }

  /** The constant inner limit keeps the plan independent of a queue's length. Only `count` rows are locked. */
  claim(allocations: Allocation[], until: Date): Promise<ClaimedDelivery[]> {
    return this.db.rows(
      `WITH picked AS MATERIALIZED (
         SELECT p.* FROM unnest($1::text[], $4::text[], $5::integer[]) AS s (owner_id, endpoint_id, count), LATERAL (
           SELECT * FROM (
             SELECT delivery_id, due_at FROM webhooks.deliveries
             WHERE queued AND owner_id = s.owner_id AND endpoint_id = s.endpoint_id
             ORDER BY due_at LIMIT ${MAX_WINDOW} FOR UPDATE SKIP LOCKED) head
           LIMIT s.count) p),
       claimed AS (
         UPDATE webhooks.deliveries
         SET queued = false, due_at = $3, claim = claim + 1, first_try_at = coalesce(first_try_at, $2)
         WHERE delivery_id = ANY (ARRAY (SELECT delivery_id FROM picked))
         RETURNING delivery_id, event_id, owner_id, endpoint_id, claim, tries, first_try_at)
       SELECT c.*, e.url, e.failing, picked.due_at, v.type AS event_type, v.data, v.occurred_at, v.traceparent,
         nullif(v.account_id, '${INSTALLATION}') AS account_id,
         ARRAY (
           SELECT sealed_secret FROM webhooks.secrets
           WHERE holder_id = coalesce(
               (SELECT holder_id FROM webhooks.secrets WHERE holder_id = c.endpoint_id LIMIT 1), c.owner_id)
             AND (expires_at IS NULL OR expires_at > $2)
           ORDER BY expires_at DESC NULLS FIRST) AS sealed_secrets
       FROM claimed c JOIN picked USING (delivery_id)
         CROSS JOIN LATERAL (SELECT * FROM webhooks.events WHERE event_id = c.event_id LIMIT 1) v
         LEFT JOIN LATERAL (
           SELECT url, failing_since IS NOT NULL AS failing FROM webhooks.endpoints
           WHERE endpoint_id = c.endpoint_id AND disabled_reason IS NULL LIMIT 1) e ON true
       ORDER BY picked.due_at, delivery_id`,
      [
        allocations.map((s) => s.ownerId),
        new Date(),
        until,
        allocations.map((s) => s.endpointId),
        allocations.map((s) => s.count),
      ],
    );
  }

  /** Every attempt is logged, but only the latest claim decides what happens next. */
  async saveAttempts(updates: DeliveryUpdate[]): Promise<void> {
    await this.db.run(
      `UPDATE webhooks.deliveries d SET
         attempts = CASE WHEN s.attempt IS NULL THEN attempts
           WHEN attempt_count >= ${MAX_LOGGED_ATTEMPTS} THEN (attempts - 0) || s.attempt ELSE attempts || s.attempt END,
         attempt_count = attempt_count + (s.attempt IS NOT NULL)::integer,
         status = CASE WHEN d.claim = s.claim THEN s.status ELSE d.status END,
         due_at = CASE WHEN d.claim = s.claim THEN s."retryAt" ELSE due_at END,
         queued = queued AND d.claim <> s.claim,
         tries = tries + (d.claim = s.claim)::integer
       FROM jsonb_to_recordset($1)
         AS s ("deliveryId" text, claim integer, status text, "retryAt" timestamptz, attempt jsonb)
       WHERE d.delivery_id = s."deliveryId" AND d.delivery_id = ANY ($2)`,
      [JSON.stringify(updates), updates.map(({ deliveryId }) => deliveryId)],
    );
  }
}
