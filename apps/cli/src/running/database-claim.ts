import { SetupError } from '@tollgate/config';
import { messageOf } from '@tollgate/telemetry';
import pg from 'pg';
import type { Lifecycle } from './lifecycle.ts';

export const DATABASE_CLAIM = 'tollgate:counters';
const RETRY_DELAY = 500;
const CONFLICT =
  'Another Tollgate is using this database, and one of the two has no REDIS_URL. They could not share revocations ' +
  'or limits. Give every process the same REDIS_URL, or run only one.';

/**
 * A process that counts in its own memory must have the database to itself, so it holds a lock that those with Redis
 * only share. The lock goes with its connection, and is taken again after an outage.
 */
export async function claimDatabase(url: string, sharesCounters: boolean, lifecycle: Lifecycle): Promise<void> {
  let client: pg.Client | undefined;
  let released = false;

  async function claim(): Promise<boolean> {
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
        SELECT pg_advisory_lock${sharesCounters ? '_shared' : ''}(hashtextextended('${DATABASE_CLAIM}', 0)); COMMIT`);
    } catch (error) {
      await next.end();
      if (error instanceof pg.DatabaseError && error.code === '55P03') return false;
      throw error;
    }
    next.once('end', claimAgain);
    return true;
  }

  function claimAgain(): void {
    if (released) return;
    setTimeout(() => void claim().then((held) => held || lifecycle.fail(CONFLICT), claimAgain), RETRY_DELAY).unref();
  }

  const held = await claim().catch((error: unknown) => {
    throw new SetupError(`Cannot use PostgreSQL at DATABASE_URL: ${messageOf(error)}`);
  });
  if (!held) throw new SetupError(CONFLICT);
  lifecycle.defer(() => {
    released = true;
    client?.end().catch(() => undefined);
  });
}
