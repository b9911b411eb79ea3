import { cannotUsePostgres, postgresConnectionString } from '@tollgate/config';
import pg from 'pg';

/** One connection outside the services' pools. If it is lost, the next query fails and the client emits 'end'. */
export async function connectToPostgres(url: string, purpose: string): Promise<pg.Client> {
  try {
    const client = new pg.Client({
      connectionString: postgresConnectionString(url),
      connectionTimeoutMillis: 5_000,
      keepAlive: true,
      application_name: `tollgate-${purpose}`,
    });
    await client.on('error', () => undefined).connect();
    return client;
  } catch (error) {
    throw cannotUsePostgres(error);
  }
}

/** A pooler makes up the process id that it sends at login, so it differs from that of the server's process. */
export async function isBehindPooler(client: pg.Client): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  return rows[0]?.pid !== (client as pg.Client & { processID: number }).processID;
}
