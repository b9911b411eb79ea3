import { loadEnvironment, SetupError, type Environment } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { findPostgres, readDataFolder, secretsOf } from '@tollgate/embedded';
import { createLogger, messageOf, type Logger } from '@tollgate/telemetry';
import type pg from 'pg';
import { Lifecycle } from '../lifecycle.ts';
import { secretIds, warnOfUnreadableData } from '../running/encrypted-data.ts';
import { connectToPostgres } from '../running/postgres-client.ts';
import { openStorage } from '../running/storage.ts';
import { checkDestination, writeBackup } from './files.ts';
import { jsonFrame, type Frame, type Header } from './format.ts';
import { TablesStore } from './tables.store.ts';

export interface BackupResult {
  file: string;
  tables: number;
  rows: number;
  /** The file that holds the root secret, if it did not come from the environment. */
  secretFile?: string;
}

/** Uses the PostgreSQL of a running embedded installation, or starts that of a stopped one for the backup. */
async function sourceUrl(env: Environment, dataDir: string, lifecycle: Lifecycle, log: Logger): Promise<string> {
  if (env.databaseUrl) return env.databaseUrl;
  const found = findPostgres(dataDir);
  if (!found) throw new SetupError(`There is no installation in ${dataDir}. Pass --data-dir, or set DATABASE_URL.`);
  return found.runningUrl ?? (await openStorage(env, dataDir, lifecycle, log)).databaseUrl;
}

async function* snapshot(
  client: pg.Client,
  origin: Pick<Header, 'release' | 'secretIds'>,
  result: BackupResult,
): AsyncGenerator<Frame> {
  const store = new TablesStore(client);
  await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  await store.prepare();
  const tables = await store.tables();
  if (tables.length === 0) throw new SetupError('This database has no tables of Tollgate. Check DATABASE_URL.');
  await store.lock(tables, 'ACCESS SHARE');
  const migrations = {} as Header['migrations'];
  for (const schema of SERVICES) migrations[schema] = await store.migrations(schema);
  const header: Header = { ...origin, createdAt: new Date().toISOString(), migrations };

  yield jsonFrame('header', header);
  for (const table of tables) {
    yield jsonFrame('table', table);
    const rows = store.read(table);
    for await (const payload of rows) yield { kind: 'rows', payload: payload as Buffer };
    // The driver sets `rowCount` only after the last row. One more round trip waits for that.
    await client.query('SELECT');
    result.rows += rows.rowCount;
    result.tables++;
  }
  yield jsonFrame('sequences', await store.sequences());
}

/** Writes a consistent snapshot of all four schemas, without blocking the installation. */
export async function backUp(file: string, dataDir: string, release: string): Promise<BackupResult> {
  const env = loadEnvironment(process.env);
  if (env.databaseUrl && env.secrets.length === 0)
    throw new SetupError(
      'Set TOLLGATE_SECRET as the installation has it, so that a restore can check for the same one.',
    );
  checkDestination(file);
  const log = createLogger(env.logLevel);
  const lifecycle = new Lifecycle(log);
  try {
    const databaseUrl = await sourceUrl(env, dataDir, lifecycle, log);
    const folder = env.secrets.length === 0 ? readDataFolder(dataDir) : undefined;
    const result: BackupResult = { file, tables: 0, rows: 0, secretFile: folder && `${folder.path}/secret` };
    const secrets = folder ? secretsOf(folder) : env.secrets;
    const client = await connectToPostgres(databaseUrl, 'backup');
    lifecycle.onShutdown(() => client.end());
    await warnOfUnreadableData(databaseUrl, SERVICES, secrets, log);
    const origin = { release, secretIds: secretIds(secrets) };
    await writeBackup(file, snapshot(client, origin, result));
    return result;
  } catch (error) {
    throw error instanceof SetupError ? error : new SetupError(`No backup was made: ${messageOf(error)}`);
  } finally {
    await lifecycle.shutDown();
  }
}
