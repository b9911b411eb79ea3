import { postgresErrorReason, SetupError } from '@tollgate/config';
import type { ServiceName } from '@tollgate/contracts';
import type { Client } from 'pg';
import { MigrationExecutor, type DataSource, type MigrationInterface, type QueryRunner } from 'typeorm';
import { openDataSource, type Migration } from './data-source.ts';

export type { Migration };

/** Migrations run in the order of their numbers, and only forward. One that has been released is never edited. */
export function migration(order: number, name: string, sql: string): Migration {
  return class implements MigrationInterface {
    // TypeORM reads the order from the last 13 digits.
    readonly name = `${name}-${String(order).padStart(13, '0')}`;

    async up(runner: QueryRunner): Promise<void> {
      await runner.query(sql);
    }

    down(): Promise<void> {
      return Promise.reject(new Error('Migrations only run forward. Restore a backup to go back.'));
    }
  };
}

/** Takes a lock, so that replicas can start together. `source` holds the schema's migrations. */
async function runPending(source: DataSource, schema: ServiceName, runner: QueryRunner): Promise<string[]> {
  await runner.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [`${schema}:migrations`]);
  if (!(await runner.hasSchema(schema))) await runner.query(`CREATE SCHEMA ${schema}`);
  const executed = await new MigrationExecutor(source, runner).executePendingMigrations();
  return executed.map(({ name }) => name);
}

/** Ending the connection rolls back whatever was not committed. */
async function inTransaction<T>(source: DataSource, work: (runner: QueryRunner) => Promise<T>): Promise<T> {
  const runner = source.createQueryRunner();
  try {
    await runner.startTransaction();
    const result = await work(runner);
    await runner.commitTransaction();
    return result;
  } finally {
    await runner.release();
    await source.destroy();
  }
}

/** All in one transaction. Resolves to the names that ran. */
export async function runMigrations(url: string, schema: ServiceName, migrations: Migration[]): Promise<string[]> {
  const source = await openDataSource(url, schema, migrations);
  return inTransaction(source, (runner) => runPending(source, schema, runner)).catch((error: unknown) => {
    throw new SetupError(`Cannot migrate the ${schema} schema, which is unchanged: ${postgresErrorReason(error)}`);
  });
}

export type Migrate = (schema: ServiceName, migrations: Migration[]) => Promise<string[]>;

/** Runs `work` in one transaction, in which it can both migrate any schema and use the client. */
export async function withMigrationTransaction<T>(
  url: string,
  work: (migrate: Migrate, client: Client) => Promise<T>,
): Promise<T> {
  return inTransaction(await openDataSource(url, 'keys', []), async (runner) => {
    const migrate: Migrate = async (schema, migrations) => {
      const source = await openDataSource(url, schema, migrations);
      return runPending(source, schema, runner).finally(() => source.destroy());
    };
    return work(migrate, (await runner.connect()) as Client);
  });
}
