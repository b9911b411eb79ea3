import { migration } from '@tollgate/service';

export const autoTopUps = migration(
  105,
  'auto-top-ups',
  `CREATE TABLE billing.saved_cards (
     account_id text COLLATE "C" PRIMARY KEY,
     customer_id text NOT NULL,
     session_id text NOT NULL, -- the checkout at which the customer agreed
     payment_method_id text NOT NULL,
     brand text,
     last4 text
   );
   CREATE TABLE billing.auto_top_ups (
     account_id text COLLATE "C" PRIMARY KEY,
     currency text NOT NULL,
     below_minor bigint NOT NULL,
     amount_minor bigint NOT NULL,
     monthly_limit_minor bigint NOT NULL,
     trigger_minor bigint NOT NULL,
     paused_reason text,
     limit_month bigint
   );
   CREATE TABLE billing.auto_top_up_attempts (
     attempt_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     customer_id text NOT NULL,
     payment_method_id text NOT NULL,
     plan text NOT NULL,
     currency text NOT NULL,
     amount_minor bigint NOT NULL,
     charge_minor bigint NOT NULL,
     payment_id text,
     status text NOT NULL,
     failures integer NOT NULL DEFAULT 0,
     retry_at timestamptz, -- set while it is pending
     created_at timestamptz NOT NULL,
     finished_at timestamptz
   );
   CREATE UNIQUE INDEX ON billing.auto_top_up_attempts (account_id) WHERE status = 'pending';
   CREATE INDEX ON billing.auto_top_up_attempts (account_id, created_at);
   CREATE INDEX ON billing.auto_top_up_attempts (retry_at) WHERE retry_at IS NOT NULL;
   CREATE INDEX ON billing.auto_top_up_attempts (finished_at);`,
);
