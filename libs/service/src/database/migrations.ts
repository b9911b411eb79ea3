import { SetupError } from '@tollgate/config';
import type { ServiceName } from '@tollgate/contracts';
import { messageOf } from '@tollgate/telemetry';
import { MigrationExecutor, type MigrationInterface, type QueryRunner } from 'typeorm';
import { openDataSource } from './data-source.ts';

export type Migration = new () => MigrationInterface;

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

/** All in one transaction and under one lock, so replicas may start together. Resolves to the names that ran. */
export async function runMigrations(url: string, schema: ServiceName, migrations: Migration[]): Promise<string[]> {
  const source = await openDataSource(url, schema, migrations);
  const runner = source.createQueryRunner();
  try {
    await runner.startTransaction();
    await runner.query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [`${schema}:migrations`]);
    if (!(await runner.hasSchema(schema))) await runner.query(`CREATE SCHEMA ${schema}`);
    const executed = await new MigrationExecutor(source, runner).executePendingMigrations();
    await runner.commitTransaction();
    return executed.map(({ name }) => name);
  } catch (error) {
    throw new SetupError(`Cannot migrate the ${schema} schema, which is unchanged: ${messageOf(error)}`);
  } finally {
    await runner.release();
    await source.destroy();
  }
}
