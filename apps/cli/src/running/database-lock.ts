import { SetupError } from '@tollgate/config';
import { messageOf } from '@tollgate/telemetry';
import pg from 'pg';
import type { Lifecycle } from '../lifecycle.ts';

export const DATABASE_LOCK = 'tollgate:counters';
const RETRY_DELAY_MS = 500;
const CONFLICT =
  'Another Tollgate is using this database, and one of the two has no REDIS_URL. They could not share revocations ' +
  'or limits. Give every process the same REDIS_URL, or run only one.';

/**
 * Holds an advisory lock for the life of the process: exclusive if counters are in memory, shared if they are in Redis.
 * The lock ends with its connection, and is taken again after an outage.
 */
export async function lockDatabase(url: string, sharesCounters: boolean, lifecycle: Lifecycle): Promise<void> {
  let client: pg.Client | undefined;
  let released = false;

  async function acquire(): Promise<boolean> {
    const next = new pg.Client({
      connectionString: url,
      connectionTimeoutMillis: 5_000,
      keepAlive: true,
      application_name: 'tollgate-claim',
    });
    client = next.on('error', () => undefined);
    await next.connect();
    try {
      // It waits a moment, as the connection of a process that was just killed may still be closing.
      await next.query(`BEGIN; SET LOCAL lock_timeout = '2s';
        SELECT pg_advisory_lock${sharesCounters ? '_shared' : ''}(hashtextextended('${DATABASE_LOCK}', 0)); COMMIT`);
    } catch (error) {
      await next.end();
      if (error instanceof pg.DatabaseError && error.code === '55P03') return false;
      throw error;
    }
    next.once('end', reacquire);
    return true;
  }

  function reacquire(): void {
    if (released) return;
    setTimeout(
      () => void acquire().then((held) => held || lifecycle.fail(CONFLICT), reacquire),
      RETRY_DELAY_MS,
    ).unref();
  }

  const held = await acquire().catch((error: unknown) => {
    throw new SetupError(`Cannot use PostgreSQL at DATABASE_URL: ${messageOf(error)}`);
  });
  if (!held) throw new SetupError(CONFLICT);
  lifecycle.onShutdown(() => {
    released = true;
    client?.end().catch(() => undefined);
  });
}
