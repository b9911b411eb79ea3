import type { Database } from '../database/database.ts';

export interface Backlog {
  outbox: number;
  outboxAge: number;
  retrying: number;
  dead: number;
  invalidationAge: number;
}

/** Ages are in seconds, by PostgreSQL's clock, which also set `created_at`. Bulk events wait by design, so they have no age. */
export function readBacklog(db: Database): Promise<Backlog> {
  const age = (table: string): string =>
    `coalesce((SELECT extract(epoch FROM now() - created_at) FROM ${db.schema}.${table} ORDER BY position LIMIT 1), 0)`;
  return db.one<Backlog>(
    `SELECT (SELECT count(*) FROM ${db.schema}.outbox) + (SELECT count(*) FROM ${db.schema}.bulk_outbox) AS outbox,
            ${age('outbox')} AS outbox_age,
            ${age('invalidations')} AS invalidation_age,
            count(retry_at) AS retrying, count(*) - count(retry_at) AS dead
     FROM ${db.schema}.failed_events`,
  );
}
