import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { startTestPostgres } from './postgres.ts';
import type { Store } from './store.ts';

const SHARED_URL = 'TOLLGATE_TEST_POSTGRES_URL';

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

let own: Promise<Store> | undefined;
let users = 0;

const startShared = (): Promise<Store> => startTestPostgres({ settings: { max_connections: '500' } });

/** Runs one statement on a connection of its own, and returns the rows. */
export async function queryOnce<Row extends object = Record<string, unknown>>(
  url: string,
  text: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query<Row>(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** Starts the PostgreSQL that `createDatabase` uses from now on, here and in child processes. */
export async function shareOnePostgres(): Promise<Store> {
  const server = await startShared();
  process.env[SHARED_URL] = server.url;
  return server;
}

/** An empty database on the shared server. Outside Jest, a server is started for as long as it has a database. */
export async function createDatabase(): Promise<TestDatabase> {
  users++;
  const server = process.env[SHARED_URL] ?? (await (own ??= startShared())).url;
  const name = `test_${randomBytes(8).toString('hex')}`;
  await queryOnce(server, `CREATE DATABASE ${name}`);

  async function drop(): Promise<void> {
    await queryOnce(server, `DROP DATABASE ${name} WITH (FORCE)`);
    if (--users > 0) return;
    const idle = own;
    own = undefined;
    await (await idle)?.close();
  }

  let dropped: Promise<void> | undefined;
  return { url: new URL(`/${name}`, server).href, drop: () => (dropped ??= drop()) };
}
