import { Injectable } from '@nestjs/common';
import { INSTALLATION } from '@tollgate/contracts';
import { Database } from '@tollgate/service';
import type { BodyParts } from '../deliveries/body.ts';
import type { Attempt, DeliveryStatus } from '../deliveries/deliveries.schemas.ts';
import { WIDEST_WINDOW, type Line, type Share } from './slots.ts';

const ATTEMPTS_KEPT = 100;

export interface Claimed extends Line, BodyParts {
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

export interface Settlement {
  deliveryId: string;
  claim: number;
  status: DeliveryStatus;
  retryAt: Date | null;
  /** Null when nothing was sent. */
  attempt: Attempt | null;
}

/**
 * The queue that all replicas share. A pending delivery is either `queued`, in its endpoint's line, or asleep until
 * `due_at`. Each state has its own partial index, so sleeping retries and long lines cost nothing to look past.
 * A claim is a sleep too: if its replica dies, the delivery wakes and another takes it.
 */
@Injectable()
export class QueueStore {
  constructor(private readonly db: Database) {}

  /** Resolves to how many it woke. */
  wakeDue(limit: number): Promise<number> {
    return this.db.run(
      `UPDATE webhooks.deliveries SET queued = true WHERE delivery_id = ANY (ARRAY (
         SELECT delivery_id FROM webhooks.deliveries WHERE NOT queued AND due_at <= $1
         ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED))`,
      [new Date(), limit],
    );
  }

  /** In order, by one jump through the index for each. */
  linesAfter({ ownerId, endpointId }: Line, limit: number): Promise<Line[]> {
    const next = (owner: string, endpoint: string): string =>
      `SELECT d.owner_id, d.endpoint_id FROM webhooks.deliveries d
       WHERE d.queued AND (d.owner_id, d.endpoint_id) > (${owner}, ${endpoint})
       ORDER BY d.owner_id, d.endpoint_id LIMIT 1`;
    return this.db.rows(
      `WITH RECURSIVE lines AS (
         (${next('$1', '$2')})
         UNION ALL SELECT n.* FROM lines l, LATERAL (${next('l.owner_id', 'l.endpoint_id')}) n)
       SELECT * FROM lines LIMIT $3`,
      [ownerId, endpointId, limit],
    );
  }

  /** The constant limit tells the planner that a line's length does not matter. Only `count` rows are locked. */
  claim(shares: Share[], until: Date): Promise<Claimed[]> {
    return this.db.rows(
      `WITH picked AS MATERIALIZED (
         SELECT p.* FROM unnest($1::text[], $4::text[], $5::integer[]) AS s (owner_id, endpoint_id, count), LATERAL (
           SELECT * FROM (
             SELECT delivery_id, due_at FROM webhooks.deliveries
             WHERE queued AND owner_id = s.owner_id AND endpoint_id = s.endpoint_id
             ORDER BY due_at LIMIT ${WIDEST_WINDOW} FOR UPDATE SKIP LOCKED) head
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
      [shares.map((s) => s.ownerId), new Date(), until, shares.map((s) => s.endpointId), shares.map((s) => s.count)],
    );
  }

  /** Every attempt is logged, but only the latest claim decides what happens next. */
  async settle(settlements: Settlement[]): Promise<void> {
    await this.db.run(
      `UPDATE webhooks.deliveries d SET
         attempts = CASE WHEN s.attempt IS NULL THEN attempts
           WHEN attempt_count >= ${ATTEMPTS_KEPT} THEN (attempts - 0) || s.attempt ELSE attempts || s.attempt END,
         attempt_count = attempt_count + (s.attempt IS NOT NULL)::integer,
         status = CASE WHEN d.claim = s.claim THEN s.status ELSE d.status END,
         due_at = CASE WHEN d.claim = s.claim THEN s."retryAt" ELSE due_at END,
         queued = queued AND d.claim <> s.claim,
         tries = tries + (d.claim = s.claim)::integer
       FROM jsonb_to_recordset($1)
         AS s ("deliveryId" text, claim integer, status text, "retryAt" timestamptz, attempt jsonb)
       WHERE d.delivery_id = s."deliveryId" AND d.delivery_id = ANY ($2)`,
      [JSON.stringify(settlements), settlements.map(({ deliveryId }) => deliveryId)],
    );
  }
}
