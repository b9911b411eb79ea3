import type { Environment } from '@tollgate/config';
import { openDataFolder, startPostgres, type DataFolder } from '@tollgate/embedded';
import type { Logger } from '@tollgate/telemetry';
import type { Lifecycle } from './lifecycle.ts';

export interface Storage {
  databaseUrl: string;
  /** Only an embedded installation has one. */
  folder?: DataFolder;
}

/** DATABASE_URL, or else PostgreSQL of our own in the data folder. */
export async function openStorage(
  env: Environment,
  dataDir: string,
  lifecycle: Lifecycle,
  log: Logger,
): Promise<Storage> {
  if (env.databaseUrl) return { databaseUrl: env.databaseUrl };
  const folder = await openDataFolder(dataDir);
  lifecycle.defer(() => folder.release());
  const postgres = await startPostgres({
    dataDir: folder.path,
    onLog: (line) => log.debug({ service: 'postgres' }, line),
  });
  lifecycle.defer(() => postgres.stop());
  return { databaseUrl: postgres.url, folder };
}
