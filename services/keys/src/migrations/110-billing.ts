import { migration } from '@tollgate/service';

export const billing = migration(
  110,
  'billing',
  `CREATE TABLE keys.billing_standings (
     account_id text COLLATE "C" PRIMARY KEY REFERENCES keys.accounts ON DELETE CASCADE,
     standing jsonb NOT NULL
   );
   CREATE TABLE keys.first_key_links (
     account_id text COLLATE "C" PRIMARY KEY REFERENCES keys.accounts ON DELETE CASCADE,
     token_hash bytea NOT NULL UNIQUE,
     email text NOT NULL,
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON keys.first_key_links (expires_at);`,
);
