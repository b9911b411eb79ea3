import { migration } from '@tollgate/service';

export const oauth = migration(
  111,
  'oauth',
  `CREATE TABLE sessions.oauth_clients (
     client_id text COLLATE "C" PRIMARY KEY,
     name text NOT NULL,
     type text NOT NULL,
     redirect_uris text[] NOT NULL,
     scopes text[] NOT NULL,
     secret_hash text,
     created_at timestamptz NOT NULL
   );
   CREATE TABLE sessions.oauth_grants (
     grant_id text COLLATE "C" PRIMARY KEY,
     client_id text COLLATE "C" NOT NULL REFERENCES sessions.oauth_clients ON DELETE CASCADE,
     account_id text COLLATE "C" NOT NULL,
     member_id text COLLATE "C" NOT NULL,
     member_email text NOT NULL,
     scopes text[] NOT NULL,
     created_at timestamptz NOT NULL,
     expires_at timestamptz NOT NULL, -- that of its longest-lived token
     last_used_at timestamptz,
     revoked_at timestamptz
   );
   CREATE INDEX ON sessions.oauth_grants (account_id, grant_id);
   CREATE INDEX ON sessions.oauth_grants (client_id);
   CREATE INDEX ON sessions.oauth_grants (member_id);
   CREATE INDEX ON sessions.oauth_grants (expires_at);
   CREATE TABLE sessions.oauth_tokens (
     lookup text COLLATE "C" PRIMARY KEY,
     hash bytea NOT NULL,
     model text NOT NULL,
     grant_id text COLLATE "C" REFERENCES sessions.oauth_grants ON DELETE CASCADE,
     scopes text[] NOT NULL,
     payload text NOT NULL, -- JSON, but a partner's state may hold a NUL, which jsonb refuses
     expires_at timestamptz NOT NULL,
     consumed boolean NOT NULL DEFAULT false
   );
   CREATE INDEX ON sessions.oauth_tokens (grant_id, model, expires_at);
   CREATE INDEX ON sessions.oauth_tokens (expires_at);
   CREATE TABLE sessions.oauth_signing_keys (
     key_id text COLLATE "C" PRIMARY KEY,
     sealed_jwk text NOT NULL
   );`,
);
