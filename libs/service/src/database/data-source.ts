import { cannotUsePostgres, postgresConnectionString } from '@tollgate/config';
import type { ServiceName } from '@tollgate/contracts';
import pg from 'pg';
import { DataSource, type MigrationInterface } from 'typeorm';

export type Migration = new () => MigrationInterface;

/** Connections for each service on each replica. */
const POOL_SIZE = 10;
const QUERY_TIMEOUT_MS = 15_000;

// Money is capped far below 2^53, so these fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

/** Opens a pool. With `migrations` it is for running them, and has no query timeout. */
export async function openDataSource(url: string, schema: ServiceName, migrations?: Migration[]): Promise<DataSource> {
  try {
    const source = new DataSource({
      type: 'postgres',
      driver: pg,
      url: postgresConnectionString(url),
      schema,
      migrations,
      applicationName: `tollgate-${schema}`,
      installExtensions: false,
      poolSize: POOL_SIZE,
      connectTimeoutMS: 5_000,
      // The next query reports what is wrong.
      poolErrorHandler: () => undefined,
      extra: { types, keepAlive: true, idleTimeoutMillis: 60_000, query_timeout: migrations ? 0 : QUERY_TIMEOUT_MS },
    });
    return await source.initialize();
  } catch (error) {
    throw cannotUsePostgres(error);
  }
}
