import { migration } from '@tollgate/service';

export const signIn = migration(
  110,
  'sign-in',
  `CREATE TABLE sessions.link_requests (
     position bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     email text NOT NULL,
     next text,
     created_at timestamptz NOT NULL
   );
   CREATE INDEX ON sessions.link_requests (created_at);
   CREATE TABLE sessions.links (
     hash bytea PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     member_id text COLLATE "C" NOT NULL,
     proves_address boolean NOT NULL,
     next text,
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON sessions.links (account_id);
   CREATE INDEX ON sessions.links (expires_at);
   CREATE TABLE sessions.sign_ins (
     sign_in_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     member_id text COLLATE "C" NOT NULL,
     proven_email text, -- set only by a link that the person asked for and got by mail
     signed_in_at timestamptz NOT NULL, -- when the link was used; switching accounts keeps it
     expires_at timestamptz NOT NULL,
     revoked_at timestamptz
   );
   CREATE INDEX ON sessions.sign_ins (account_id);
   CREATE INDEX ON sessions.sign_ins (proven_email, sign_in_id);
   CREATE INDEX ON sessions.sign_ins (expires_at);`,
);
