import { SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { inOneMigration, migrationsOf } from '@tollgate/service';
import { definitionOf } from '../running/definitions.ts';
import type { Frame, Header } from './format.ts';
import { clearEmptyTarget, load } from './load.ts';
import { TablesStore } from './tables.store.ts';

export interface RestoreResult {
  createdAt: string;
  tables: number;
  rows: number;
  /** Those that the backup's release did not have yet. */
  migrations: string[];
}

/** The schemas are built as the backup's release had them, filled, and then brought up to date, in one transaction. */
export async function rebuild(
  databaseUrl: string,
  header: Header,
  frames: AsyncIterator<Frame, undefined>,
  beforeCommit: () => Promise<void>,
): Promise<RestoreResult> {
  const plans = (await Promise.all(SERVICES.map(definitionOf))).map((definition) => {
    const [schema, all] = [definition.name, migrationsOf(definition)];
    const then = all.filter((One) => header.migrations[schema].includes(new One().name ?? ''));
    if (then.length === header.migrations[schema].length) return { schema, all, then };
    throw new SetupError(`The backup is of a later Tollgate (${header.release}). Restore it with that release.`);
  });
  return inOneMigration(databaseUrl, async (migrate, client) => {
    const store = new TablesStore(client);
    await store.prepare();
    await clearEmptyTarget(store);
    for (const { schema, then } of plans) await migrate(schema, then);
    const result: RestoreResult = { createdAt: header.createdAt, ...(await load(store, frames)), migrations: [] };
    for (const { schema, all } of plans) result.migrations.push(...(await migrate(schema, all)));
    await beforeCommit();
    return result;
  });
}
