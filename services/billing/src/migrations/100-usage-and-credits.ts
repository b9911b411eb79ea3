import { migration } from '@tollgate/service';

export const usageAndCredits = migration(
  100,
  'usage-and-credits',
  // A busy account's row changes every second. Free space and a single index keep those updates within their page.
  `CREATE TABLE billing.accounts (
     account_id text COLLATE "C" PRIMARY KEY,
     erased boolean NOT NULL DEFAULT false,
     plan text,
     profile_revision integer NOT NULL DEFAULT 0,
     subscription_active boolean NOT NULL DEFAULT false,
     period jsonb,
     meter text,
     funded_minor bigint NOT NULL DEFAULT 0,
     spent_minor bigint NOT NULL DEFAULT 0,
     posted_minor bigint NOT NULL DEFAULT 0, -- the part of spent_minor that has ledger entries
     batches_owed smallint NOT NULL DEFAULT 0,
     last_batch_at double precision NOT NULL DEFAULT 0,
     trial_calls_used bigint NOT NULL DEFAULT 0,
     quota_used jsonb NOT NULL DEFAULT '{}',
     unreported_units bigint NOT NULL DEFAULT 0,
     calls_all_time bigint NOT NULL DEFAULT 0,
     calls_in_month bigint NOT NULL DEFAULT 0,
     month_start bigint NOT NULL DEFAULT 0,
     last_call_at bigint,
     warned jsonb NOT NULL DEFAULT '{}'
   ) WITH (fillfactor = 40);
   CREATE TABLE billing.usage_batches (
     account_id text COLLATE "C" NOT NULL,
     batch_id text COLLATE "C" NOT NULL,
     recorded_at timestamptz NOT NULL,
     PRIMARY KEY (account_id, batch_id)
   );
   CREATE INDEX ON billing.usage_batches (recorded_at);
   CREATE TABLE billing.usage_rounds (
     position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     calls text NOT NULL
   );
   ALTER TABLE billing.usage_rounds ALTER calls SET STORAGE EXTERNAL;
   CREATE TABLE billing.usage_hours (
     account_id text COLLATE "C" NOT NULL,
     hour timestamptz NOT NULL,
     credential_id text COLLATE "C" NOT NULL,
     environment text COLLATE "C" NOT NULL,
     route text COLLATE "C" NOT NULL,
     outcome text COLLATE "C" NOT NULL,
     calls bigint NOT NULL,
     units bigint NOT NULL,
     PRIMARY KEY (account_id, hour, credential_id, environment, route, outcome)
   ) WITH (fillfactor = 70);
   CREATE INDEX ON billing.usage_hours (hour);
   CREATE TABLE billing.ledger (
     account_id text COLLATE "C" NOT NULL,
     position bigint GENERATED ALWAYS AS IDENTITY,
     kind text NOT NULL,
     amount_minor bigint NOT NULL,
     balance_minor bigint NOT NULL,
     currency text,
     reference text,
     note text,
     created_at timestamptz NOT NULL,
     PRIMARY KEY (account_id, position)
   );
   CREATE FUNCTION billing.refuse_change() RETURNS trigger LANGUAGE plpgsql
     AS $$ BEGIN RAISE EXCEPTION 'The ledger is append-only'; END $$;
   CREATE TRIGGER append_only BEFORE UPDATE ON billing.ledger EXECUTE FUNCTION billing.refuse_change();`,
);
