import { migration } from '@tollgate/service';

export const stripe = migration(
  101,
  'stripe',
  `CREATE TABLE billing.stripe_events (
     entry_id text COLLATE "C" PRIMARY KEY,
     event_id text COLLATE "C" UNIQUE, -- null for a finding that no event led to
     type text NOT NULL,
     object_id text,
     customer_id text,
     status text NOT NULL,
     reason text,
     detail text,
     attempts integer NOT NULL DEFAULT 0,
     retry_at timestamptz, -- set while it is pending
     traceparent text,
     received_at timestamptz NOT NULL
   );
   CREATE INDEX ON billing.stripe_events (retry_at) WHERE retry_at IS NOT NULL;
   CREATE INDEX ON billing.stripe_events (status, entry_id) WHERE status <> 'done';
   CREATE INDEX ON billing.stripe_events (customer_id) WHERE reason IS NOT NULL;
   CREATE INDEX ON billing.stripe_events (received_at);
   CREATE TABLE billing.customers (
     customer_id text COLLATE "C" PRIMARY KEY,
     version bigint NOT NULL DEFAULT 0,
     account_id text COLLATE "C",
     stranger_since timestamptz, -- null once it has had an account, after which no checkout makes it another
     due_at timestamptz,
     claimed_until timestamptz,
     failures integer NOT NULL DEFAULT 0
   );
   CREATE INDEX ON billing.customers (account_id);
   CREATE INDEX ON billing.customers (due_at);
   CREATE INDEX ON billing.customers (stranger_since);
   CREATE TABLE billing.standings (
     account_id text COLLATE "C" PRIMARY KEY,
     customer_id text COLLATE "C" NOT NULL,
     revision integer NOT NULL,
     standing jsonb NOT NULL
   );
   CREATE TABLE billing.top_ups (
     session_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     currency text NOT NULL,
     credited_minor bigint NOT NULL,
     refunded_minor bigint NOT NULL,
     disputed_minor bigint NOT NULL
   );
   CREATE INDEX ON billing.top_ups (account_id);
   CREATE TABLE billing.meter_reports (
     report_id text COLLATE "C" PRIMARY KEY DEFAULT 'tollgate_' || gen_random_uuid(),
     customer_id text NOT NULL,
     meter text NOT NULL,
     units bigint NOT NULL,
     created_at timestamptz NOT NULL,
     send_at timestamptz, -- null while it waits for the operator
     unsure_since timestamptz -- the first attempt that Stripe may have taken
   );
   CREATE INDEX ON billing.meter_reports (created_at);
   CREATE TABLE billing.stripe_tasks (
     name text PRIMARY KEY,
     created_at timestamptz NOT NULL,
     due_at timestamptz NOT NULL,
     done_at timestamptz,
     settings text
   );`,
);
