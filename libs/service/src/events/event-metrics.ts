import type { Bus } from '@tollgate/bus';
import { gauge, metrics, onScrape } from '@tollgate/telemetry';
import { Histogram } from 'prom-client';
import type { Database } from '../database/database.ts';
import { readBacklog, type Backlog } from './backlog.store.ts';
import type { Dispatch } from './inbox.ts';

const BACKLOG: Record<keyof Backlog, [name: string, help: string]> = {
  outbox: ['tollgate_outbox_events', 'Events that are committed and not yet published'],
  outboxAge: ['tollgate_outbox_oldest_seconds', 'Age of the oldest event in the outbox'],
  retrying: ['tollgate_retrying_events', 'Events whose handler failed, and which will be tried again'],
  dead: ['tollgate_dead_letters', 'Events that failed every attempt and wait for an operator'],
  invalidationAge: ['tollgate_invalidation_oldest_seconds', 'Age of the oldest change that Redis has not been told of'],
};

const lag = new Histogram({
  name: 'tollgate_consumer_lag_seconds',
  help: 'Time from an event to the end of the first attempt to handle it',
  labelNames: ['consumer'],
  buckets: [0.05, 0.25, 1, 5, 30, 120, 600],
  registers: [metrics],
});

/** The label is `schema`, because Prometheus sets `service` on its targets. */
export function reportBacklogs(db: Database, bus: Bus): void {
  const own = { schema: db.schema };
  const up = gauge('tollgate_postgres_up', 'Whether PostgreSQL answered this scrape', ['schema']);
  const gauges = Object.entries(BACKLOG).map(
    ([field, [name, help]]) => [field as keyof Backlog, gauge(name, help, ['schema'])] as const,
  );
  onScrape(
    async () => {
      const backlog = await readBacklog(db);
      for (const [field, one] of gauges) one.set(own, backlog[field]);
      up.set(own, 1);
    },
    () => {
      for (const [, one] of gauges) one.remove(own);
      up.set(own, 0);
    },
  );

  const consumer = { consumer: db.schema };
  const pending = gauge('tollgate_consumer_pending_events', 'Events on the bus that are not handled yet', ['consumer']);
  onScrape(
    async () => pending.set(consumer, await bus.pending(db.schema)),
    () => pending.remove(consumer),
  );
}

export function withLag(consumer: string, receive: Dispatch): Dispatch {
  lag.zero({ consumer });
  return async (event) => {
    await receive(event);
    lag.observe({ consumer }, Math.max(0, Date.now() - Date.parse(event.occurredAt)) / 1_000);
  };
}
