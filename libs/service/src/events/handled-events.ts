import type { Bus } from '@tollgate/bus';
import type { Database } from '../database/database.ts';
import type { Pruning } from '../database/pruning.ts';

/** Far longer than an outbox takes to publish an event a second time. */
const MARGIN_MS = 8 * 86_400_000;

/**
 * A consumer that NATS has lost starts over with the whole stream, which has no age limit. So an event's id is kept
 * for as long as the bus holds the event. Resolves to whether more ids may be due.
 */
export async function pruneHandledEvents(db: Database, bus: Bus, pruning: Pruning): Promise<boolean> {
  const oldest = Math.min(Date.now(), (await bus.oldestEventAt())?.getTime() ?? Infinity);
  return db.transaction(async () => {
    // The table's trigger skips any other deletion.
    await db.run("SET LOCAL tollgate.prune_handled_events = 'on'");
    return pruning.deleteBatch('handled_events', 'handled_at', new Date(oldest - MARGIN_MS));
  });
}
