import { migration } from '@tollgate/service';

export const accountsAndKeys = migration(
  100,
  'accounts-and-keys',
  `CREATE TABLE keys.accounts (
     account_id text COLLATE "C" PRIMARY KEY,
     name text NOT NULL,
     email text NOT NULL,
     security_email text,
     plan text NOT NULL,
     external_id text CONSTRAINT accounts_external_id UNIQUE,
     stripe_customer_id text CONSTRAINT accounts_stripe_customer_id UNIQUE,
     suspensions text[] NOT NULL DEFAULT '{}',
     revision integer NOT NULL DEFAULT 1,
     created_at timestamptz NOT NULL
   );
   CREATE INDEX ON keys.accounts (email);
   CREATE TABLE keys.members (
     member_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL REFERENCES keys.accounts ON DELETE CASCADE,
     email text NOT NULL,
     role text NOT NULL,
     created_at timestamptz NOT NULL,
     CONSTRAINT members_email UNIQUE (account_id, email)
   );
   CREATE INDEX ON keys.members (email);
   CREATE TABLE keys.api_keys (
     key_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL REFERENCES keys.accounts ON DELETE CASCADE,
     lookup text COLLATE "C" NOT NULL UNIQUE,
     hash bytea NOT NULL,
     key_prefix text NOT NULL,
     key_last_four text NOT NULL,
     name text NOT NULL,
     type text NOT NULL,
     environment text NOT NULL,
     scopes text[] NOT NULL,
     allowed_ips text[] NOT NULL DEFAULT '{}',
     allowed_origins text[] NOT NULL DEFAULT '{}',
     rate_limits jsonb NOT NULL DEFAULT '[]',
     metadata jsonb NOT NULL DEFAULT '{}',
     turnstile_invisible boolean NOT NULL DEFAULT false,
     turnstile_secret text, -- sealed
     suspensions text[] NOT NULL DEFAULT '{}',
     lineage_id text COLLATE "C", -- the first key of a chain of rotations
     imported boolean NOT NULL DEFAULT false,
     total_calls bigint NOT NULL DEFAULT 0,
     last_used_at timestamptz,
     created_at timestamptz NOT NULL,
     expires_at timestamptz,
     warn_at timestamptz, -- when the owner is next told of the expiry
     grace_ends_at timestamptz, -- set by a rotation; from then on the key counts as revoked
     revoked_at timestamptz
   );
   CREATE INDEX ON keys.api_keys (account_id, key_id);
   CREATE INDEX ON keys.api_keys (imported) WHERE imported;
   CREATE INDEX ON keys.api_keys (lineage_id) WHERE lineage_id IS NOT NULL;
   CREATE INDEX ON keys.api_keys (warn_at) WHERE warn_at IS NOT NULL;
   CREATE INDEX ON keys.api_keys (key_id) WHERE turnstile_secret IS NOT NULL;
   CREATE TABLE keys.abuse_windows (
     lineage_id text COLLATE "C" NOT NULL REFERENCES keys.api_keys ON DELETE CASCADE,
     rule text NOT NULL,
     ends_at timestamptz NOT NULL,
     count bigint NOT NULL,
     networks text[] NOT NULL,
     pending boolean NOT NULL, -- over the limit, and not looked at yet
     acted boolean NOT NULL DEFAULT false,
     PRIMARY KEY (lineage_id, rule, ends_at)
   );
   CREATE INDEX ON keys.abuse_windows (ends_at);
   CREATE INDEX ON keys.abuse_windows (pending) WHERE pending;
   CREATE TABLE keys.audit_log (
     entry_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL, -- or the installation
     action text NOT NULL,
     target_id text NOT NULL,
     actor_type text NOT NULL,
     actor_id text,
     address text,
     request_id text,
     details jsonb NOT NULL,
     occurred_at timestamptz NOT NULL
   );
   CREATE INDEX ON keys.audit_log (account_id, entry_id);
   CREATE INDEX ON keys.audit_log (occurred_at);`,
);
