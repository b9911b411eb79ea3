import { SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { withMigrationTransaction, migrationsOf } from '@tollgate/service';
import { loadService } from '../running/load-service.ts';
import type { Frame, Header } from './format.ts';
import { clearEmptyTarget, loadTables } from './load.ts';
import { TablesStore } from './tables.store.ts';

export interface RestoreResult {
  createdAt: string;
  tables: number;
  rows: number;
  /** The migrations that ran after the rows were loaded. */
  migrations: string[];
}

/** In one transaction: migrates to the backup's release, loads the rows, then runs the newer migrations. */
export async function rebuild(
  databaseUrl: string,
  header: Header,
  frames: AsyncIterator<Frame, undefined>,
  beforeCommit: () => Promise<void>,
): Promise<RestoreResult> {
  const plans = (await Promise.all(SERVICES.map(loadService))).map((definition) => {
    const [schema, all] = [definition.name, migrationsOf(definition)];
    const inBackup = all.filter((One) => header.migrations[schema].includes(new One().name ?? ''));
    if (inBackup.length === header.migrations[schema].length) return { schema, all, inBackup };
    throw new SetupError(`The backup is of a later Tollgate (${header.release}). Restore it with that release.`);
  });
  return withMigrationTransaction(databaseUrl, async (migrate, client) => {
    const store = new TablesStore(client);
    await store.prepare();
    await clearEmptyTarget(store);
    for (const { schema, inBackup } of plans) await migrate(schema, inBackup);
    const result: RestoreResult = { createdAt: header.createdAt, ...(await loadTables(store, frames)), migrations: [] };
    for (const { schema, all } of plans) result.migrations.push(...(await migrate(schema, all)));
    await beforeCommit();
    return result;
  });
}
