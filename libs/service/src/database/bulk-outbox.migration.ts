import type { ServiceName } from '@tollgate/contracts';
import { migration, type Migration } from './migrations.ts';

/** A table of its own, as the previous release would publish rows of `outbox` at once and in order. */
export function bulkOutboxMigration(schema: ServiceName): Migration {
  return migration(
    2,
    'bulk-outbox',
    `CREATE TABLE ${schema}.bulk_outbox (
       position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
       event json NOT NULL,
       account_id text GENERATED ALWAYS AS (event ->> 'accountId') STORED
     )`,
  );
}
