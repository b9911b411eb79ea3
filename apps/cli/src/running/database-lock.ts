import { cannotUsePostgres, SetupError } from '@tollgate/config';
import pg from 'pg';
import type { Lifecycle } from '../lifecycle.ts';
import { connectToPostgres, isBehindPooler } from './postgres-client.ts';

export const DATABASE_LOCK = 'tollgate:counters';
const RETRY_DELAY_MS = 500;
const LOCK_NOT_AVAILABLE = '55P03';
const CONFLICT =
  'Another Tollgate is using this database, and one of the two has no REDIS_URL. They could not share revocations ' +
  'or limits. Give every process the same REDIS_URL, or run only one.';
const POOLER_HINT = " If none is running, an older release left its lock in the pooler: run PgBouncer's RECONNECT.";

function lockStatements(shared: boolean, pooled: boolean): string {
  const call = `lock${shared ? '_shared' : ''}(hashtextextended('${DATABASE_LOCK}', 0))`;
  // It waits a moment, as the connection of a process that was just killed may still be closing.
  const begin = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '2s'";
  if (!pooled) return `${begin}; SELECT pg_advisory_${call}; COMMIT`;
  // A pooler would keep a session's lock after we left, and lend it to others. An open transaction keeps the server
  // connection ours, and ends with us. It holds no snapshot and no transaction id, so it does not delay vacuum.
  return `${begin}; SET LOCAL idle_in_transaction_session_timeout = 0; SELECT pg_advisory_xact_${call}`;
}

/**
 * Holds an advisory lock for the life of the process: exclusive if counters are in memory, shared if they are in Redis.
 * The lock ends with its connection, and is taken again after an outage.
 */
export async function lockDatabase(url: string, sharesCounters: boolean, lifecycle: Lifecycle): Promise<void> {
  let client: pg.Client | undefined;
  let released = false;

  /** Resolves to a message if another process has the lock. */
  async function acquire(): Promise<string | undefined> {
    const next = (client = await connectToPostgres(url, 'claim'));
    let pooled = false;
    try {
      pooled = await isBehindPooler(next);
      await next.query(lockStatements(sharesCounters, pooled));
    } catch (error) {
      await next.end();
      if (!(error instanceof pg.DatabaseError) || error.code !== LOCK_NOT_AVAILABLE) throw cannotUsePostgres(error);
      return pooled ? CONFLICT + POOLER_HINT : CONFLICT;
    }
    next.once('end', reacquire);
    return undefined;
  }

  function reacquire(): void {
    if (released) return;
    const attempt = (): void => void acquire().then((conflict) => conflict && lifecycle.fail(conflict), reacquire);
    setTimeout(attempt, RETRY_DELAY_MS).unref();
  }

  const conflict = await acquire();
  if (conflict) throw new SetupError(conflict);
  lifecycle.onShutdown(() => {
    released = true;
    client?.end().catch(() => undefined);
  });
}
