import type { ServiceName } from '@tollgate/contracts';
import { migration, type Migration } from './migrations.ts';

/** The tables that every service has. The migration's name is stored in the database, so it cannot change. */
export function baseTablesMigration(schema: ServiceName): Migration {
  return migration(
    1,
    'plumbing',
    `CREATE TABLE ${schema}.outbox (
       position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
       event json NOT NULL,
       created_at timestamptz NOT NULL DEFAULT now()
     );
     CREATE TABLE ${schema}.handled_events (
       event_id text COLLATE "C" PRIMARY KEY,
       handled_at timestamptz NOT NULL
     );
     CREATE INDEX ON ${schema}.handled_events (handled_at);
     CREATE TABLE ${schema}.failed_events (
       event_id text COLLATE "C" PRIMARY KEY,
       event json NOT NULL,
       attempts integer NOT NULL,
       error text NOT NULL,
       failed_at timestamptz NOT NULL,
       retry_at timestamptz -- null makes it a dead letter
     );
     CREATE INDEX ON ${schema}.failed_events (retry_at);
     CREATE INDEX ON ${schema}.failed_events (failed_at);
     CREATE TABLE ${schema}.invalidations (
       position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
       account_id text NOT NULL,
       subjects text[] NOT NULL,
       created_at timestamptz NOT NULL DEFAULT now()
     );
     CREATE TABLE ${schema}.idempotency_keys (
       account_id text NOT NULL,
       caller text NOT NULL,
       key text NOT NULL,
       fingerprint text NOT NULL,
       response json NOT NULL,
       created_at timestamptz NOT NULL,
       PRIMARY KEY (account_id, caller, key)
     );
     CREATE INDEX ON ${schema}.idempotency_keys (created_at);`,
  );
}
