import { migration } from '@tollgate/service';

export const meteredUsage = migration(
  104,
  'metered-usage',
  `ALTER TABLE billing.accounts
     ADD COLUMN rounding_micros integer NOT NULL DEFAULT 0, -- how far spent_minor is rounded up
     ADD COLUMN unreported_micros integer NOT NULL DEFAULT 0, -- the fraction that unreported_units leaves out
     ADD COLUMN budgets_used jsonb NOT NULL DEFAULT '{}',
     ADD COLUMN last_metered_batch_at double precision NOT NULL DEFAULT 0,
     ADD COLUMN spend_limit jsonb;
   ALTER TABLE billing.usage_rounds ADD COLUMN costs text;
   ALTER TABLE billing.usage_hours ADD COLUMN cost_minor bigint NOT NULL DEFAULT 0;
   CREATE TABLE billing.metered_hours (
     account_id text COLLATE "C" NOT NULL,
     hour timestamptz NOT NULL,
     credential_id text COLLATE "C" NOT NULL, -- this, route and model are empty where there is none
     environment text COLLATE "C" NOT NULL,
     route text COLLATE "C" NOT NULL,
     outcome text COLLATE "C" NOT NULL,
     model text COLLATE "C" NOT NULL,
     calls bigint NOT NULL,
     units bigint NOT NULL,
     cost_micros numeric NOT NULL,
     meters jsonb NOT NULL,
     PRIMARY KEY (account_id, hour, credential_id, environment, route, outcome, model)
   ) WITH (fillfactor = 70);
   CREATE INDEX ON billing.metered_hours (hour);
   CREATE FUNCTION billing.add_meters(jsonb, jsonb) RETURNS jsonb LANGUAGE sql IMMUTABLE STRICT AS $$
     SELECT $1 || coalesce(jsonb_object_agg(key, value::numeric + coalesce(($1 ->> key)::numeric, 0)), '{}')
     FROM jsonb_each_text($2) $$;
   CREATE AGGREGATE billing.sum_meters (jsonb) (SFUNC = billing.add_meters, STYPE = jsonb, INITCOND = '{}');
   CREATE TABLE billing.spend_limits (
     account_id text COLLATE "C" NOT NULL,
     limit_id text COLLATE "C" NOT NULL,
     settings jsonb, -- null until the keys service or a gateway has told them
     period_start bigint NOT NULL,
     used_micros numeric NOT NULL,
     warned_level smallint NOT NULL,
     period_started_at timestamptz, -- null for a limit on the total, which is never pruned
     PRIMARY KEY (account_id, limit_id)
   ) WITH (fillfactor = 70);
   CREATE INDEX ON billing.spend_limits (period_started_at);`,
);
