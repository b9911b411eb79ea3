import { pipeline } from 'node:stream/promises';
import { SetupError } from '@tollgate/config';
import { DATABASE_LOCK } from '../running/database-lock.ts';
import { damaged, parseFrame, sequencesFrame, tableFrame, type Frame, type Table } from './format.ts';
import type { TablesStore } from './tables.store.ts';

const nameOf = ({ schema, name }: Table): string => `${schema}.${name}`;

/** Refuses a database in use or with data. Drops empty Tollgate schemas, since the backup may need older ones. */
export async function clearEmptyTarget(store: TablesStore): Promise<void> {
  if (!(await store.tryLock(DATABASE_LOCK)))
    throw new SetupError('Tollgate is running on this database. Stop it first.');
  const tables = await store.tables();
  await store.lock(tables, 'ACCESS EXCLUSIVE');
  for (const table of tables) {
    if (await store.hasRows(table))
      throw new SetupError(`The database is not empty: ${nameOf(table)} has rows. Use a new database or data folder.`);
  }
  for (const schema of new Set(tables.map((table) => table.schema))) {
    if ((await store.migrations(schema)).length === 0)
      throw new SetupError(`The schema ${schema} has tables that are not Tollgate's. Use a new database.`);
    await store.dropSchema(schema);
  }
}

/** Fills the tables from the frames after the header, and verifies the checksum. */
export async function loadTables(
  store: TablesStore,
  frames: AsyncIterator<Frame, undefined>,
): Promise<{ tables: number; rows: number }> {
  const known = await store.tables();
  const restoreConstraints = await store.disableConstraints(known);
  const counts = { tables: 0, rows: 0 };
  const next = async (): Promise<Frame | undefined> => (await frames.next()).value;
  let frame = await next();

  async function* rows(): AsyncGenerator<Buffer> {
    for (frame = await next(); frame?.kind === 'rows'; frame = await next()) yield frame.payload;
  }

  while (frame?.kind === 'table') {
    const table = parseFrame(frame, 'table', tableFrame);
    if (!known.some((one) => nameOf(one) === nameOf(table)))
      throw new SetupError(`The backup has a table that no migration makes: ${JSON.stringify(nameOf(table))}.`);
    const sink = store.write(table);
    await pipeline(rows(), sink);
    counts.tables++;
    counts.rows += sink.rowCount;
  }
  await store.setSequences(parseFrame(frame, 'sequences', sequencesFrame));
  if (await next()) throw damaged('something follows its sequences');
  await restoreConstraints();
  return counts;
}
