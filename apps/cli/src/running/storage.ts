import type { Environment } from '@tollgate/config';
import { describeBinaries, openDataFolder, startPostgres, type DataFolder } from '@tollgate/embedded';
import { OutageLog, type Logger } from '@tollgate/telemetry';
import type { Lifecycle } from '../lifecycle.ts';

export interface Storage {
  databaseUrl: string;
  /** Only an embedded installation has one. */
  folder?: DataFolder;
  /** Which PostgreSQL an embedded installation runs. */
  server?: string;
}

/** Uses DATABASE_URL if it is set, and otherwise starts the embedded PostgreSQL in the data folder. */
export async function openStorage(
  env: Environment,
  dataDir: string,
  lifecycle: Lifecycle,
  log: Logger,
): Promise<Storage> {
  if (env.databaseUrl) return { databaseUrl: env.databaseUrl };
  const folder = await openDataFolder(dataDir);
  lifecycle.onShutdown(() => folder.release());
  const postgres = await startPostgres({
    dataDir: folder.path,
    onLog: (line) => log.debug({ service: 'postgres' }, line),
    outage: new OutageLog(log, 'The embedded PostgreSQL'),
  });
  lifecycle.onShutdown(() => postgres.stop());
  return { databaseUrl: postgres.url, folder, server: describeBinaries(postgres.binaries) };
}
